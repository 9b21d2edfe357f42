"""One end of a block line, as the claims about it see one scan."""

from collections.abc import Collection
from functools import cached_property

from stellwerk._describing.layout.model import Passage
from stellwerk._describing.layout.moves import Move
from stellwerk._proving.block import protocol
from stellwerk._proving.step import BLOCK, Claim, State, Step
from stellwerk._proving.symbolic.circuit import FALSE, Truth
from stellwerk._proving.symbolic.words import Word
from stellwerk_fw.rules import codes
from stellwerk_fw.rules import elements as e
from stellwerk_fw.rules.fields import Bits, Flag

LINE = e.BlockLine


class LineEnd:
    """One end in one scan. The way in is walked afresh, from the boundary."""

    def __init__(self, step: Step, name: str, moves: dict[str, Move]) -> None:
        self.step, self.words, self.name, self.moves = step, step.words, name, moves
        self.number, self.line = step.numbers.lines[name], step.layout.block_lines[name]

    def among(self, word: Word, values: Collection[int]) -> Truth:
        return self.words.some(self.words.equal(word, value) for value in values)

    def was(self, bits: Bits, *values: int) -> Truth:
        return self.among(self.step.before.bits(self.number, bits), values)

    def now(self, bits: Bits, *values: int) -> Truth:
        return self.among(self.step.after.bits(self.number, bits), values)

    def becomes(self, bits: Bits, *values: int) -> Truth:
        return self.words.both(-self.was(bits, *values), self.now(bits, *values))

    def reads(self, flag: Flag) -> Truth:
        return self.words.any_of(self.step.inputs[self.number + flag.place], flag.mask)

    def hears(self, bits: Bits, *values: int) -> Truth:
        heard = self.words.bit_and(self.step.inputs[self.number + bits.place], bits.mask)
        is_said = self.among(heard, [value << bits.shift for value in values])
        return self.words.both(self.reads(LINE.is_linked), is_said)

    def flag(self, state: State, flag: Flag) -> Truth:
        return state.flag(self.number, flag)

    def route(self, state: State, name: str, *flags: Flag) -> Truth:
        """It is held, with all of these."""
        number = self.step.numbers.routes[name]
        return self.words.every(state.flag(number, flag) for flag in (e.Route.held, *flags))

    @cached_property
    def is_reset(self) -> Truth:
        is_agreed = self.hears(LINE.heard_repair, *protocol.RESET_ON)
        afresh = zip((LINE.going, LINE.coming, LINE.repair), protocol.AFRESH, strict=True)
        is_afresh = self.words.every(self.now(bits, value) for bits, value in afresh)
        return self.words.every((self.was(LINE.repair, codes.ASKED), is_agreed, is_afresh))

    @cached_property
    def has_real_token(self) -> Truth:
        return self.reads(LINE.has_real_tokens) if self.line.kind == "token" else FALSE

    @cached_property
    def way_in(self) -> tuple[Passage, ...]:
        layout, ways = self.step.layout, list[Passage]()
        ahead = layout.joints[self.line.joint][0].passages_from(self.line.joint)
        if ahead[0].piece.one_way and not ahead[0].forward:
            return ()
        while not layout.signal_before(ahead[0]):
            ways.append(ahead[0])
            ahead = layout.onward(ahead[0])
        return tuple(ways)

    def claim(self, truth: Truth, fault: str) -> Claim:
        return Claim(BLOCK, truth, f"on line {self.name}, {fault}")
