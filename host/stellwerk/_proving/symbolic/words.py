"""Whole numbers of any width over a circuit. What is known stays a Python int.

A bit is built only when something asks for it. Each term carries bounds, so that an overflow of
viper's types shows without a solver.
"""

import operator
from collections.abc import Callable
from typing import TypeAlias

from stellwerk._proving.symbolic.circuit import FALSE, TRUE, Circuit, Origin, Truth

_FREE, _CHOICE, _AND, _OR, _XOR, _INVERT, _SHIFT, _SUM = range(8)
_BITWISE: dict[int, Callable[[int, int], int]] = {
    _AND: operator.and_,
    _OR: operator.or_,
    _XOR: operator.xor,
}


class Term:
    __slots__ = ("bits", "condition", "equals", "first", "high", "kind", "low", "origin", "second")

    def __init__(self, kind: int, first: "Word", second: "Word", low: int, high: int) -> None:
        self.kind, self.first, self.second, self.low, self.high = kind, first, second, low, high
        self.condition = TRUE
        self.origin: Origin | None = None
        self.bits: dict[int, Truth] = {}
        self.equals: dict[int, Truth] | None = None


Word: TypeAlias = int | Term


def bounds(word: Word) -> tuple[int, int]:
    return (word, word) if isinstance(word, int) else (word.low, word.high)


def is_choice(term: Term) -> bool:
    return term.kind == _CHOICE


def _width(first: Word, second: Word) -> int:
    """Enough bits for both, without the sign."""
    return max(end.bit_length() for end in (*bounds(first), *bounds(second)))


class Words(Circuit):
    def __init__(self) -> None:
        super().__init__()
        self._sums: dict[tuple[Word, Word], Term] = {}

    def free_word(self, bits: int) -> Word:
        return Term(_FREE, 0, 0, 0, (1 << bits) - 1) if bits else 0

    def choice(
        self, condition: Truth, then: Word, otherwise: Word, origin: Origin | None = None
    ) -> Word:
        if condition == TRUE or then == otherwise:
            return then
        if condition == FALSE:
            return otherwise
        (low, high), (other_low, other_high) = bounds(then), bounds(otherwise)
        term = Term(_CHOICE, then, otherwise, min(low, other_low), max(high, other_high))
        term.condition, term.origin = condition, origin
        return term

    def bit_and(self, first: Word, second: Word) -> Word:
        return self._bitwise(_AND, first, second)

    def bit_or(self, first: Word, second: Word) -> Word:
        return self._bitwise(_OR, first, second)

    def bit_xor(self, first: Word, second: Word) -> Word:
        return self._bitwise(_XOR, first, second)

    def invert(self, word: Word) -> Word:
        return ~word if isinstance(word, int) else Term(_INVERT, word, 0, ~word.high, ~word.low)

    def shift(self, word: Word, left_by: int) -> Word:
        if not left_by:
            return word
        low, high = (end << left_by if left_by > 0 else end >> -left_by for end in bounds(word))
        return low if low == high else Term(_SHIFT, word, left_by, low, high)

    def add(self, first: Word, second: Word) -> Word:
        if first == 0 or second == 0:
            return second if first == 0 else first
        low, high = (a + b for a, b in zip(bounds(first), bounds(second), strict=True))
        if low == high:
            return low
        # A claim then gets the very adder that the firmware has, and no solver need match them.
        if (first, second) not in self._sums:
            self._sums[first, second] = Term(_SUM, first, second, low, high)
        return self._sums[first, second]

    def negate(self, word: Word) -> Word:
        return self.add(self.invert(word), 1)

    def subtract(self, first: Word, second: Word) -> Word:
        return self.add(first, self.negate(second))

    def any_of(self, word: Word, mask: int) -> Truth:
        return self.some(self.bit(word, at) for at in range(mask.bit_length()) if mask >> at & 1)

    def equal(self, first: Word, second: Word) -> Truth:
        if isinstance(second, int):
            return self._is(first, second)
        if isinstance(first, int):
            return self._is(second, first)
        return TRUE if first is second else self._bits_agree(first, second)

    def less(self, first: Word, second: Word) -> Truth:
        (low, high), (other_low, other_high) = bounds(first), bounds(second)
        if high < other_low or low >= other_high:
            return TRUE if high < other_low else FALSE
        result, sign = FALSE, _width(first, second)
        for at in range(sign + 1):
            ours, theirs = self.bit(first, at), self.bit(second, at)
            if at == sign:
                ours, theirs = theirs, ours
            result = self.chosen(ours, self.both(theirs, result), self.either(theirs, result))
        return result

    def at_most(self, first: Word, second: Word) -> Truth:
        return -self.less(second, first)

    def bit(self, word: Word, at: int) -> Truth:
        if isinstance(word, int):
            return TRUE if word >> at & 1 else FALSE
        if result := word.bits.get(at):
            return result
        kind, first, second = word.kind, word.first, word.second
        if word.low >= 0 and not word.high >> at:
            return FALSE
        if kind == _CHOICE:
            then, otherwise = self.bit(first, at), self.bit(second, at)
            result = self.merged(word.condition, then, otherwise, word.origin)
        elif kind == _AND:
            result = self.bit(second, at)
            result = FALSE if result == FALSE else self.both(self.bit(first, at), result)
        elif kind == _OR:
            result = self.bit(second, at)
            result = TRUE if result == TRUE else self.either(self.bit(first, at), result)
        elif kind == _XOR:
            result = -self.same(self.bit(first, at), self.bit(second, at))
        elif kind == _INVERT:
            result = -self.bit(first, at)
        elif kind == _SHIFT and isinstance(second, int):
            result = self.bit(first, at - second) if at >= second else FALSE
        elif kind == _SUM:
            return self._sum_bit(word, at)
        else:
            result = self.free()
        word.bits[at] = result
        return result

    def _sum_bit(self, word: Term, wanted: int) -> Truth:
        carry = FALSE
        for at in range(max(wanted + 1, word.high.bit_length())):
            first, second = self.bit(word.first, at), self.bit(word.second, at)
            differ = -self.same(first, second)
            word.bits[at] = -self.same(differ, carry)
            carry = self.either(self.both(first, second), self.both(differ, carry))
        return word.bits[wanted]

    def _bitwise(self, kind: int, first: Word, second: Word) -> Word:
        if isinstance(first, int):
            if isinstance(second, int):
                return _BITWISE[kind](first, second)
            first, second = second, first
        if second == 0:
            return 0 if kind == _AND else first
        (low, high), (other_low, other_high) = bounds(first), bounds(second)
        if kind == _AND and (low >= 0 or other_low >= 0):
            most = min(high if low >= 0 else other_high, other_high if other_low >= 0 else high)
            return Term(kind, first, second, 0, most)
        span = 1 << _width(first, second)
        return Term(kind, first, second, 0 if min(low, other_low) >= 0 else -span, span - 1)

    def _is(self, word: Word, value: int) -> Truth:
        if isinstance(word, int):
            return TRUE if word == value else FALSE
        if not word.low <= value <= word.high:
            return FALSE
        if word.equals is None:
            word.equals = {}
        if not (result := word.equals.get(value)):
            if word.kind == _CHOICE:
                then, otherwise = self._is(word.first, value), self._is(word.second, value)
                result = self.merged(word.condition, then, otherwise, word.origin)
            elif (
                word.kind == _AND and not value and isinstance(word.second, int) and word.second > 0
            ):
                result = -self.any_of(word.first, word.second)
            else:
                result = self._bits_agree(word, value)
            word.equals[value] = result
        return result

    def _bits_agree(self, first: Word, second: Word) -> Truth:
        places = range(_width(first, second) + 1)
        return self.every(self.same(self.bit(first, at), self.bit(second, at)) for at in places)
