"""How one end of a block line stands, in a signaller's words."""

from dataclasses import dataclass
from typing import Literal

from stellwerk_fw.rules import codes
from stellwerk_fw.rules.elements import BlockLine
from stellwerk_fw.rules.fields import Bits

BlockState = Literal["normal", "offered", "clear", "train"]
_GOING: dict[int, BlockState] = {
    codes.OFFERING: "offered",
    codes.HAS_CLEAR: "clear",
    codes.SENT: "train",
    codes.OUT_OF_SIGHT: "train",
}
_COMING: dict[int, BlockState] = {codes.GIVEN_CLEAR: "clear", codes.ON_ITS_WAY: "train"}


def _number(word: int, bits: Bits) -> int:
    return (word & bits.mask) >> bits.shift


@dataclass(frozen=True)
class BlockStatus:
    """Its first byte of outputs, and the three of its report."""

    lamps: int
    told: int
    notes: int
    flags: int

    @property
    def going(self) -> BlockState:
        unsaid: BlockState = "offered" if self.flags & BlockLine.has_offered.mask else "normal"
        return _GOING.get(_number(self.told, BlockLine.going), unsaid)

    @property
    def coming(self) -> BlockState:
        if self.flags & BlockLine.is_accepting.mask:
            return "clear"
        unanswered: BlockState = "offered" if self.lamps & codes.TRAIN_OFFERED else "normal"
        return _COMING.get(_number(self.told, BlockLine.coming), unanswered)

    @property
    def state(self) -> BlockState:
        """Of either direction. A train outranks line clear, and that an offer."""
        return max(self.going, self.coming, key=("normal", "offered", "clear", "train").index)

    @property
    def is_linked(self) -> bool:
        return bool(self.flags & BlockLine.was_linked.mask)

    @property
    def is_in_doubt(self) -> bool:
        """Nothing is sent or accepted until both ends have released it."""
        return self.is_released or self._repair == codes.IN_DOUBT or self._other_end_doubts

    @property
    def is_released(self) -> bool:
        """At this end."""
        return self._repair >= codes.ASKED or bool(self.flags & BlockLine.releasing.mask)

    @property
    def is_blocked_back(self) -> bool:
        return bool(self.notes & BlockLine.is_blocked_back.mask)

    @property
    def has_passed_home(self) -> bool:
        return _number(self.notes, BlockLine.arrival) != codes.IDLE

    @property
    def is_given_out(self) -> bool:
        return _number(self.notes, BlockLine.arrival) == codes.GIVEN_OUT

    @property
    def is_declining(self) -> bool:
        return bool(self.flags & BlockLine.declines.mask)

    @property
    def token_is_out(self) -> bool:
        return bool(self.notes & BlockLine.token_is_out.mask)

    @property
    def frees_token(self) -> bool:
        return bool(self.lamps & codes.TOKEN_FREE)

    @property
    def words(self) -> str:
        """What follows the line's name in a sentence."""
        is_going = self.going == self.state
        words = {
            "normal": "is blocked back by a shunt" if self.is_blocked_back else "is normal",
            "offered": "waits for line clear" if is_going else "has a train on offer",
            "clear": "is clear for a train to " + ("go" if is_going else "come"),
            "train": "has a train " + ("going" if is_going else "coming"),
        }[self.state]
        if self.flags & BlockLine.releasing.mask and self.is_linked:
            words += ", and its release waits for a route to be free"
        elif self.is_released and self._repair != codes.AGREED:
            words += ", and waits for the other end to release it"
        elif self.is_in_doubt and self._repair != codes.AGREED:
            words += ", and needs a release"
        return words if self.is_linked else f"{words}, with no link"

    @property
    def _repair(self) -> int:
        return _number(self.told, BlockLine.repair)

    @property
    def _other_end_doubts(self) -> bool:
        return bool(self.flags & BlockLine.other_end_doubts.mask)
