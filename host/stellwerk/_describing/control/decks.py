"""What a route needs of turntables, traversers and sector plates."""

from itertools import groupby

from stellwerk._describing.control.model import DeckUse, Route
from stellwerk._describing.control.paths import Walk
from stellwerk._describing.layout.model import Layout


def deck_uses(layout: Layout, path: Walk) -> dict[str, DeckUse] | None:
    """None if it leaves a deck and comes back to it, which would have to stand in two places."""
    uses = {}
    if (behind := layout.onward(path[0].back)) and behind[0].piece.deck:
        crossed = frozenset([behind[0].line.index(path[0].start)])
        uses[behind[0].piece.name] = DeckUse(tuple(way.line for way in behind), 0, crossed, True)
    for step, (_, ways) in enumerate(groupby(path, lambda way: way.piece.section)):
        for way in (way for way in ways if way.piece.deck):
            if way.piece.name in uses:
                return None
            ends = (way.start,) if way is path[-1] else way.line
            uses[way.piece.name] = DeckUse((way.line,), step, frozenset(map(way.line.index, ends)))
    return uses


def clash_at_deck(first: Route, second: Route) -> bool:
    """They need it in two places, or one leads off it where the other leads on."""
    for name in first.decks.keys() & second.decks.keys():
        one, other = first.decks[name], second.decks[name]
        is_opposed = one.starts_on_it != other.starts_on_it and bool(one.crossed & other.crossed)
        if is_opposed or set(one.lines).isdisjoint(other.lines):
            return True
    return False
