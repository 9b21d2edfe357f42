"""Turns the expressions of one viper function into Python functions of a frame."""

import ast
import operator
from collections.abc import Callable
from typing import TypeAlias

from stellwerk._proving.symbolic.circuit import FALSE, TRUE, Truth
from stellwerk._proving.symbolic.machine import Array, Frame, Machine
from stellwerk._proving.symbolic.source import Function, Source
from stellwerk._proving.symbolic.words import Word, bounds

WordOf: TypeAlias = Callable[[Frame], Word]
TruthOf: TypeAlias = Callable[[Frame], Truth]
CallOf: TypeAlias = Callable[[Function, ast.Call, "Expressions"], WordOf]

_INT_BITS = 32
_MOST = 1 << _INT_BITS - 1
_KNOWN: dict[type, Callable[[int, int], int]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.BitAnd: operator.and_,
    ast.BitOr: operator.or_,
    ast.BitXor: operator.xor,
}
_KNOWN_SHIFTS = {ast.LShift: operator.lshift, ast.RShift: operator.rshift}


class Expressions:
    """It meets only what `check_subset` has let through."""

    def __init__(self, source: Source, function: Function, machine: Machine, call: CallOf) -> None:
        self.function = function
        self._source, self._machine, self._words, self._call = source, machine, machine.words, call

    def word(self, node: ast.expr) -> WordOf:
        words = self._words
        match node:
            case ast.Constant(int(value)):
                return lambda _: value
            case ast.Name(name):
                return self._local(node, name)
            case ast.Subscript():
                return self._load(node)
            case ast.UnaryOp(ast.Invert(), operand):
                inner = self.word(operand)
                return lambda frame: words.invert(inner(frame))
            case ast.UnaryOp(ast.USub(), operand):
                return self.binary(node, ast.Constant(0), ast.Sub(), operand)
            case ast.BinOp(left, operation, right):
                return self.binary(node, left, operation, right)
            case ast.IfExp(test, body, orelse):
                return self._either_word(self.truth(test), self.word(body), self.word(orelse))
            case ast.Call(ast.Name("int"), [ast.Call() as call]) | (ast.Call() as call):
                if callee := self._source.function(self.function.module, ast.unparse(call.func)):
                    return self._call(callee, call, self)
        raise self.function.error(node, "the prover cannot read this")

    def truth(self, node: ast.expr) -> TruthOf:
        words = self._words
        match node:
            case ast.BoolOp(operation, operands):
                sign = TRUE if isinstance(operation, ast.And) else FALSE
                return self._short_circuit(sign, [self.truth(each) for each in operands])
            case ast.UnaryOp(ast.Not(), operand):
                inner = self.truth(operand)
                return lambda frame: -inner(frame)
            case ast.Compare(left, [comparison], [right]):
                first, second = self.word(left), self.word(right)
                if isinstance(comparison, ast.Gt | ast.LtE):
                    return self._compared(comparison, first, second, lambda a, b: words.less(b, a))
                is_order = isinstance(comparison, ast.Lt | ast.GtE)
                return self._compared(
                    comparison, first, second, words.less if is_order else words.equal
                )
        value = self.word(node)
        return lambda frame: -words.equal(value(frame), 0)

    def known(self, node: ast.expr, role: str) -> Callable[[Frame], int]:
        value = self.word(node)

        def run(frame: Frame) -> int:
            if type(word := value(frame)) is int:
                return word
            raise self.function.error(node, f"{role} must follow from the tables")

        return run

    def place(self, node: ast.Subscript) -> Callable[[Frame], tuple[Array, int]]:
        name, index_of = ast.unparse(node.value), self.known(node.slice, "an index")

        def run(frame: Frame) -> tuple[Array, int]:
            array, index = frame.arrays[name], index_of(frame)
            if 0 <= index < len(array):
                return array, index
            raise self.function.error(node, f"index {index} is outside 0 to {len(array) - 1}")

        return run

    def binary(
        self, node: ast.expr | ast.stmt, left: ast.expr, operation: ast.operator, right: ast.expr
    ) -> WordOf:
        first_of, second_of = self.word(left), self.word(right)
        known, unknown = _KNOWN.get(type(operation)), self._operation(node, operation)
        if isinstance(right, ast.Constant) and right.value in range(_INT_BITS):
            known = known or _KNOWN_SHIFTS.get(type(operation))

        def run(frame: Frame) -> Word:
            first, second = first_of(frame), second_of(frame)
            if known and type(first) is int and type(second) is int:
                if -_MOST <= (number := known(first, second)) < _MOST:
                    return number
            elif (ends := bounds(word := unknown(first, second)))[0] >= -_MOST and ends[1] < _MOST:
                return word
            raise self.function.error(node, f"this may not fit in {_INT_BITS} bits")

        return run

    def _operation(
        self, node: ast.expr | ast.stmt, operation: ast.operator
    ) -> Callable[[Word, Word], Word]:
        words = self._words

        def shift(word: Word, by: Word) -> Word:
            if not isinstance(by, int):
                raise self.function.error(node, "a shift must follow from the tables")
            if not 0 <= by < _INT_BITS:
                raise self.function.error(node, f"processors differ on a shift by {by}")
            return words.shift(word, by if isinstance(operation, ast.LShift) else -by)

        def refuse(*_: Word) -> Word:
            raise self.function.error(node, "a product must follow from the tables")

        operations: dict[type, Callable[[Word, Word], Word]] = {
            ast.Add: words.add,
            ast.Sub: words.subtract,
            ast.BitAnd: words.bit_and,
            ast.BitOr: words.bit_or,
            ast.BitXor: words.bit_xor,
            ast.LShift: shift,
            ast.RShift: shift,
        }
        return operations.get(type(operation), refuse)

    def _local(self, node: ast.expr, name: str) -> WordOf:
        def run(frame: Frame) -> Word:
            try:
                return frame.values[name]
            except KeyError:
                raise self.function.error(node, "this local is not set on every path") from None

        return run

    def _load(self, node: ast.Subscript) -> WordOf:
        place, load = self.place(node), self._machine.load

        def run(frame: Frame) -> Word:
            array, index = place(frame)
            word = array[index]
            return word if type(word) is int else load(word)

        return run

    def _compared(
        self, how: ast.cmpop, first: WordOf, second: WordOf, test: Callable[[Word, Word], Truth]
    ) -> TruthOf:
        sign = TRUE if isinstance(how, ast.Eq | ast.Lt | ast.Gt) else FALSE
        return lambda frame: sign * test(first(frame), second(frame))

    def _under(self, frame: Frame, condition: Truth, value: WordOf) -> Word:
        """An operand may call a function that stores."""
        machine, path, mark = self._machine, frame.path, len(self._machine.learnt)
        frame.path = self._words.both(path, condition)
        result = value(frame)
        frame.path = path
        machine.forget(mark)
        return result

    def _short_circuit(self, sign: Truth, operands: list[TruthOf]) -> TruthOf:
        def run(frame: Frame) -> Truth:
            goes_on = TRUE
            for operand in operands:
                value = operand(frame) if goes_on == TRUE else self._under(frame, goes_on, operand)
                assert isinstance(value, int)
                if (goes_on := self._words.both(goes_on, sign * value)) == FALSE:
                    break
            return sign * goes_on

        return run

    def _either_word(self, test: TruthOf, then: WordOf, otherwise: WordOf) -> WordOf:
        def run(frame: Frame) -> Word:
            if (condition := test(frame)) in (TRUE, FALSE):
                return then(frame) if condition == TRUE else otherwise(frame)
            first = self._under(frame, condition, then)
            return self._words.choice(condition, first, self._under(frame, -condition, otherwise))

        return run
