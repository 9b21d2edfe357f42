"""Moves a train's name with the deck that it stands on."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from stellwerk._describing.layout.decks import Stand
from stellwerk._describing.layout.model import Passage
from stellwerk._operating.driving.named import Named
from stellwerk._operating.driving.track import Track


class Carried(NamedTuple):
    """It now faces along this way; but that is only a guess, unless it `is_sure`."""

    train: Named
    way: Passage
    is_sure: bool


class Carrier:
    def __init__(self, track: Track) -> None:
        self._stood = {name: track.status.deck_stands_at(name) for name in track.layout.decks}
        self._have_left: set[str] = set()

    def carried(self, track: Track, trains: Iterable[Named]) -> Iterator[Carried]:
        """Those whose deck has just come to rest."""
        for name, deck in track.layout.decks.items():
            before, now = self._stood[name], track.status.deck_stands_at(name)
            if not now:
                self._have_left.add(name)
                continue
            # A hand-worked turntable closes the same contact whichever way round it stands.
            is_blind = deck.turns_round and deck.is_by_hand
            has_moved = now != before or (is_blind and name in self._have_left)
            self._stood[name] = now
            self._have_left.discard(name)
            piece = track.layout.pieces[name]
            for train in trains if has_moved and piece.section in track.seen else ():
                for way in [way for way in train.ways if way.piece is piece][:1]:
                    is_known = bool(before and before.line == way.line)
                    old = before if before and is_known else Stand("", way.line, way.line[0])
                    start, end = deck.carried(way.end, old, now)
                    after = next(each for each in piece.passages_from(start) if each.end == end)
                    is_sure = not deck.turns_round or (is_known and not is_blind)
                    yield Carried(train, after, is_sure)
