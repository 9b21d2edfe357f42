"""The machine of a turntable, a traverser or a sector plate, with its faults."""

from stellwerk._describing.layout.decks import Deck, Stand
from stellwerk._simulating.railway.lineside import FOR_EVER_MS

MOVE_MS = 5000


class DeckMachine:
    """Like the usual controllers, it finishes any move that it begins. It `last` stood there."""

    def __init__(self, deck: Deck) -> None:
        self.deck = deck
        self.last = self.target = deck.stands[0]
        self.is_jammed = False
        self.welded: Stand | None = None
        # Any deck is as quick as its layout says.
        self._move_ms = max(min(MOVE_MS, round(800 * deck.move_s)), 1)
        self._left_ms = self._forced_ms = 0

    @property
    def stand(self) -> Stand | None:
        return None if self._left_ms or self._forced_ms else self.last

    @property
    def is_moving(self) -> bool:
        return bool(self._left_ms)

    @property
    def quiet_ms(self) -> int:
        moving_ms = 0 if self.is_jammed else self._left_ms
        return min(moving_ms or FOR_EVER_MS, self._forced_ms or FOR_EVER_MS)

    def joins(self, *joints: str) -> bool:
        return self.stand is not None and set(joints) <= set(self.stand.line)

    def closes_contact(self, position: Stand) -> bool:
        is_there = self.stand is not None and self.deck.position_of(self.stand) == position
        return is_there or position == self.welded

    def send_to(self, stand: Stand) -> None:
        if stand != self.target:
            self.target, self._left_ms = stand, self._move_ms

    def advance(self, ms: int) -> None:
        self._forced_ms = max(0, self._forced_ms - ms)
        if self._left_ms and not self.is_jammed:
            self._left_ms = max(0, self._left_ms - ms)
            self.last = self.last if self._left_ms else self.target

    def force_open(self, ms: int) -> None:
        self._forced_ms = max(self._forced_ms, ms)

    def jam(self) -> None:
        """Its next move ends between two roads."""
        self.is_jammed = True

    def weld(self) -> None:
        self.welded = self.deck.position_of(self.last)

    def mend(self) -> None:
        self.is_jammed, self.welded = False, None
