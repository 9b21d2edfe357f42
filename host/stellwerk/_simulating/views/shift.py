"""A signaller's shift: the neighbours that are played offer him a train now and then."""

from itertools import count

from stellwerk._describing.trains.model import own_of
from stellwerk._operating.commands.words import Names
from stellwerk._simulating.rig.post import Post
from stellwerk._simulating.rig.rig import Rig

_FIRST_OFFER_MS = 20_000
_BETWEEN_OFFERS_MS = 120_000
_SPEED_KMH = 40
_USUAL_CLASS = "local"


class Shift:
    """A box is offered no more trains than its home signal has routes, so that it has room."""

    def __init__(self, rig: Rig, names: Names) -> None:
        self.is_on = True
        self._rig, self._names = rig, names
        self._due_ms = {
            name: _FIRST_OFFER_MS * number
            for number, (name, played) in enumerate(rig.links.played.items(), 1)
            if played.line.home
        }

    @property
    def lines(self) -> list[str]:
        return list(self._due_ms)

    def due(self) -> tuple[int, list[str]] | None:
        """The number of a box, and the statement with which its neighbour sends a train."""
        rig = self._rig
        for name, due_ms in self._due_ms.items() if self.is_on else ():
            post = next(post for post in rig.posts if name in post.layout.block_lines)
            if not rig.links.played[name].box.is_idle:
                self._due_ms[name] = max(due_ms, rig.now_ms + _FIRST_OFFER_MS)
            elif rig.now_ms >= due_ms and self._has_room(post, name):
                self._due_ms[name] = rig.now_ms + _BETWEEN_OFFERS_MS
                box = rig.posts.index(post)
                classes = list(self._names.boxes.values())[box].classes
                kind = next(iter(own_of(classes)), _USUAL_CLASS)
                train = next(n for at in count(1) if (n := f"N{at}") not in self._names.trains)
                return box, ["neighbour", name, "sends", train, kind, "at", str(_SPEED_KMH)]
        return None

    def _has_room(self, post: Post, line: str) -> bool:
        routes = post.tables.control.arrivals_off(post.layout.block_lines[line])
        pieces = post.layout.pieces
        trains = {s.train for s in self._rig.railway.track.spans() if s.way.piece.name in pieces}
        return len(trains) < sum(not route.is_shunt for route in routes)
