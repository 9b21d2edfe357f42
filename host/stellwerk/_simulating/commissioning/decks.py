"""The commissioning tests of turntables, traversers and sector plates."""

from collections.abc import Iterator

from stellwerk._describing.layout.decks import Deck, Stand
from stellwerk._describing.layout.model import Layout
from stellwerk._operating.commands.words import quoted
from stellwerk._simulating.commissioning.releasing import seconds
from stellwerk._simulating.commissioning.survey import Surveyed

# A title and statements.
_Test = tuple[str, list[str]]


def _words(deck: Deck, stand: Stand) -> str:
    return " ".join(map(quoted, (deck.name, *stand.words)))


def _order(deck: Deck, stand: Stand) -> str:
    return f"{'push' if deck.is_by_hand else 'align'} {_words(deck, stand)}"


def _moving(deck: Deck, stand: Stand) -> list[str]:
    name, limit = quoted(deck.name), seconds(deck.move_s + 1)
    arrives = f"expect deck {name} at {' '.join(map(quoted, stand.words))} within {limit}"
    return [_order(deck, stand), arrives, f"expect deck {name} aligned within {limit}"]


def laid_for(move: Surveyed, *, worked: bool) -> Iterator[str]:
    """Moves those of its decks that the box works, or else the others."""
    for need in (need for need in move.decks if need.deck.is_by_hand != worked):
        yield from _moving(need.deck, need.positions[0])


def of_deck(layout: Layout, deck: Deck) -> Iterator[_Test]:
    name, piece = quoted(deck.name), layout.pieces[deck.name]
    first, other = deck.positions[0], deck.positions[-1]
    for stand in deck.positions:
        away = _moving(deck, other if stand == first else first)
        yield f"goes to {stand.name}", [*away, *_moving(deck, stand), "expect bell off"]
    if deck.is_by_hand:
        yield "is not worked from the box", [f"refused align {_words(deck, other)}"]
    else:
        on = f"occupy {quoted(piece.section)}"
        yield (
            "carries an engine",
            [on, *[f"wholly-on {name}"] * bool(layout.undetected), *_moving(deck, other)],
        )
        for stand in deck.positions:
            refused = f"refused {_order(deck, other if stand == first else first)}"
            for road in filter(None, (layout.neighbour(piece, joint) for joint in stand.line)):
                across = [*_moving(deck, stand), f"occupy {quoted(road.section)}", on, refused]
                across += (f"wholly-on {name}", refused.removeprefix("refused "))
                yield f"at {stand.name}, waits for a vehicle across {road.section}", across
    if deck.detection:
        yield from _of_faults(layout, deck)


def _of_faults(layout: Layout, deck: Deck) -> Iterator[_Test]:
    name, other = quoted(deck.name), deck.positions[-1]
    failing = [_order(deck, other), f"expect deck {name} failed within {seconds(deck.move_s + 1)}"]
    yield "a welded contact is found", [f"weld {name}", *failing, "expect bell on"]
    if not deck.is_by_hand:
        yield "a jam is found", [f"jam {name}", *failing, "expect bell on"]
        knock = f"knock {name} for {layout.timing.trail_ms + 2 * layout.timing.scan_ms}ms"
        latched = [knock, "wait 5s", f"expect deck {name} displaced", "expect bell on"]
        reset = [f"refused {_order(deck, other)}", f"reset {name}", f"expect deck {name} unproved"]
        yield "a knock latches until proved", [*latched, *reset, *_moving(deck, other)]


def of_route_over(
    name: str, move: Surveyed, clears: list[str]
) -> Iterator[tuple[str, str, list[str]]]:
    """Each with the deck that it is about."""
    for need in move.decks:
        deck, drops = need.deck, f"expect signal {quoted(move.entry.name)} stop"
        wrong = [stand for stand in deck.positions if stand not in need.positions]
        for stand in wrong[:1]:
            if deck.is_by_hand:
                waits = [*_moving(deck, stand), f"refused set {quoted(name)}"]
                yield f"waits for {deck.name}", deck.name, waits
            else:
                locks = [*_moving(deck, stand), *clears, f"refused {_order(deck, stand)}"]
                yield f"aligns and locks {deck.name}", deck.name, locks
        if deck.detection:
            latches = f"expect deck {quoted(deck.name)} displaced within 3s"
            knocked = [*clears, f"knock {quoted(deck.name)} for 3s", drops, latches]
            yield f"{deck.name} drops it", deck.name, knocked
