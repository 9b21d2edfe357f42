"""The commissioning tests of a block line, against a neighbour that is played."""

from collections.abc import Iterator

from stellwerk._describing.layout.model import OTHER_LIE, BlockLine, Layout, Passage
from stellwerk._describing.layout.moves import Run, overlaps_beyond
from stellwerk._operating.commands.words import quoted
from stellwerk._simulating.commissioning.lineside import throw_s
from stellwerk._simulating.commissioning.releasing import seconds
from stellwerk._simulating.commissioning.survey import Surveyed
from stellwerk_fw.link.block import HEARTBEAT_MS, SILENCE_MS

_Test = tuple[str, list[str]]
_SILENCE = seconds((SILENCE_MS + HEARTBEAT_MS) / 1000)


def line_ahead(layout: Layout, path: tuple[Passage, ...]) -> BlockLine | None:
    return layout.block_line_at.get(path[-1].end)


def getting_line_clear(layout: Layout, move: Surveyed) -> list[str]:
    """On an automatic line, the route asks for it."""
    line = line_ahead(layout, move.path)
    if not line or move.is_shunt or line.kind == "automatic":
        return []
    return [f"offer {quoted(line.name)}", f"expect block {quoted(line.name)} clear within 3s"]


def of_route_onto(layout: Layout, name: str, move: Surveyed, clears: list[str]) -> Iterator[_Test]:
    if not (line := line_ahead(layout, move.path)):
        return
    route, entry, onto = quoted(name), quoted(move.entry.name), quoted(line.name)
    if line.home:
        yield (
            "is refused once a train is accepted",
            [*_accepting(layout, line), f"refused set {route}"],
        )
    if move.is_shunt:
        return
    unasked = [each for each in clears if each.startswith(("hand ", "wait "))]
    unasked.append(f"neighbour {onto} declines")
    if line.kind == "automatic":
        unasked += f"set {route}", f"expect signal {entry} stop for 10s"
    else:
        unasked += f"offer {onto}", "wait 3s", f"refused set {route}"
    yield "needs line clear", unasked
    drops = [f"link {onto} off", f"expect signal {entry} stop within {_SILENCE}"]
    yield "a broken link drops it", [*clears, *drops, f"refused set {route}"]
    for section in move.detected[:1]:
        lines = [f"occupy {quoted(section)}", f"expect block {onto} train within 1s"]
        lines += f"vacate {quoted(section)}", f"wait {seconds(layout.longest_clear_s + 1)}"
        yield "uses up its line clear", [*clears, *lines, f"refused set {route}"]
    restart = ["power-cycle", f"expect block {onto} train within 1s"]
    yield "counts as used after a power cut", clears + restart


def of_line(layout: Layout, line: BlockLine, moves: dict[str, Surveyed]) -> Iterator[_Test]:
    name = quoted(line.name)
    breaking = [f"link {name} off", f"expect link {name} off within {_SILENCE}"]
    yield "finds a broken link", [*breaking, f"refused offer {name}"]
    if line.kind != "automatic":
        yield "rings its bell", [f"beat {name} 1", f"expect beats {name} 1 within 3s"]
    if line.home:
        yield from _of_way_in(layout, line, moves)


def _accepting(layout: Layout, line: BlockLine) -> list[str]:
    name, limit = quoted(line.name), seconds(throw_s(layout, len(layout.points)) + 3)
    by_hand = [f"accept {name}"] if line.kind != "automatic" else []
    laying = _laying_overlap(layout, line)
    given = f"expect block {name} clear within 3s", f"expect block {name} clear for {limit}"
    return [*laying, f"neighbour {name} offers", *by_hand, *given]


def _laying_overlap(layout: Layout, line: BlockLine) -> list[str]:
    lies = _overlaps(layout, line)[0].lies
    by_hand = (
        n for n, lie in lies.items() if lie == "reverse" and layout.points[n].drive == "hand"
    )
    return [each for name in by_hand for each in (f"hand {quoted(name)} reverse", "wait 3s")]


def _overlaps(layout: Layout, line: BlockLine) -> list[Run]:
    return list(overlaps_beyond(layout, layout.signals[line.home or ""], Run(()))) or [Run(())]


def _of_way_in(layout: Layout, line: BlockLine, moves: dict[str, Surveyed]) -> Iterator[_Test]:
    name, accepts, overlaps = quoted(line.name), _accepting(layout, line), _overlaps(layout, line)
    locked = [f"expect section {quoted(each)} locked" for each in line.sections]
    kept = [f"expect section {quoted(each)} locked" for each in overlaps[0].sections]
    kept += (
        f"refused lever {quoted(points)} {OTHER_LIE[lie]}"
        for points, lie in overlaps[0].lies.items()
    )
    over_it = [n for n, move in moves.items() if not set(move.sections).isdisjoint(line.sections)]
    refused = [f"refused set {quoted(route)}" for route in over_it]
    yield "keeps its way in and its overlap", accepts + locked + kept + refused
    restart = ["power-cycle", f"wait {seconds(layout.startup_s + 2)}", f"expect block {name} clear"]
    yield "keeps them through a power cut", accepts + restart + locked + refused
    always = set.intersection(*(set(run.sections) for run in overlaps))
    for section in (
        each for each in (*line.sections, *sorted(always)) if each not in layout.undetected
    ):
        lines = [f"occupy {quoted(section)}", f"neighbour {name} offers", f"refused accept {name}"]
        yield f"accepts no train with {section} occupied", lines
    withdrawn = [f"neighbour {name} withdraws", f"expect block {name} normal within 3s"]
    yield "gives no train out that has not come", [*accepts, f"refused arrived {name}", *withdrawn]
    released = [f"release {name}", f"expect block {name} normal within 3s"]
    yield "is put right by a release", accepts + released
