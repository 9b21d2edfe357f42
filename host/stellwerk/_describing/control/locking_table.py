"""The locking table of a frame, as it is printed. The proof compares the box with just this."""

from dataclasses import dataclass, field
from typing import NamedTuple

from stellwerk._describing.control.frame import Frame, Way, agree
from stellwerk._describing.control.model import ControlTable
from stellwerk._describing.layout.model import Lever, Lie

_COLOURS = {"points": "black", "locks": "blue", "crossing": "brown", "route": "green"}


class Locked(NamedTuple):
    """A lever that is locked normal; perhaps only while some points lie so."""

    lever: int
    when: dict[str, Lie]


@dataclass(frozen=True)
class Row:
    """A signal's lever has one for each way, which holds `when` some points lie so.

    Each lever that it is `released_by` must be over first, and then stays so; but a signal can
    always be put back. One that it `holds` need not be over, but then stays so too.
    """

    lever: int
    route: str = ""
    when: dict[str, Lie] = field(default_factory=dict)
    released_by: tuple[int, ...] = ()
    locks_normal: tuple[Locked, ...] = ()
    locks_both_ways: tuple[int, ...] = ()
    holds: tuple[int, ...] = ()


class Plate(NamedTuple):
    """`pulls` are the levers that must be pulled first, for each of its ways that needs any."""

    lever: int
    kind: str
    name: str
    colour: str
    pulls: str


def rows_of(frame: Frame) -> list[Row]:
    rows = []
    for number, lever in frame.levers.items():
        rows += [_of_way(frame, way) for way in frame.ways[number]] or [_of_lever(frame, lever)]
    return rows


def _of_way(frame: Frame, way: Way) -> Row:
    levers, needed = frame.points_levers(way.lies), frame.released_by(way.route)
    reversed_ = [number for number, lie in levers.items() if lie == "reverse"]
    normal = [Locked(number, {}) for number, lie in levers.items() if lie == "normal"]
    rivals = frame.rivals(way)
    for number in dict.fromkeys(rival.lever for rival in rivals):
        possible = [each for each in frame.ways[number] if agree(each.lies, way.lies)]
        if all(each in rivals for each in possible):
            normal.append(Locked(number, {}))
        else:
            normal += (
                Locked(number, frame.selected_by(each)) for each in possible if each in rivals
            )
    unlevered = {
        n: lie for n, lie in frame.must_lie(way).items() if not frame.lever_for("points", n)
    }
    return Row(
        way.lever,
        way.route.name,
        when=frame.selected_by(way) | unlevered,
        released_by=tuple(sorted(reversed_ + needed)),
        locks_normal=tuple(sorted(normal, key=lambda each: each.lever)),
        holds=tuple(number for number in frame.held_over(way) if number not in needed),
    )


def _of_lever(frame: Frame, lever: Lever) -> Row:
    layout = frame.layout
    if lever.kind == "signal":
        distant = layout.signals[lever.names[0]]
        post = layout.junction_post(distant)
        mains = [post.name] if post else distant.repeats
        return Row(
            lever.number, released_by=tuple(sorted(filter(None, map(frame.sole_lever, mains))))
        )
    group = layout.linked[lever.names[0]] if lever.kind == "points" else ()
    halves: dict[str, Lie] = {half: "normal" for name in group for half in layout.three_ways[name]}
    return Row(
        lever.number,
        locks_normal=tuple(Locked(number, {}) for number in frame.points_levers(halves)),
        locks_both_ways=tuple(frame.bolted_levers(lever)),
    )


class Met(NamedTuple):
    """`lever` cannot give `route` while a train is let in as far as `signal`, as by `levers`.

    It can if all the routes of one of the `escapes` are set.
    """

    lever: int
    route: str
    signal: str
    levers: tuple[int, ...]
    escapes: tuple[tuple[str, ...], ...]


def meetings_in(frame: Frame, control: ControlTable) -> list[Met]:
    """This lock outlasts the other lever's going back, so no column can hold it."""
    found = []
    for name, lever in frame.route_levers.items():
        for meeting in control.meetings_of(control.routes[name]):
            towards = (w for w in frame.all_ways if w.route.exit_signal == meeting.signal)
            levers = tuple(sorted({way.lever for way in towards if not way.route.is_shunt}))
            found.append(Met(lever, name, meeting.signal, levers, meeting.escapes))
    return found


def plates_of(frame: Frame) -> list[Plate]:
    rows, plates = rows_of(frame), []
    for number, lever in frame.levers.items():
        pulls = (" ".join(map(str, row.released_by)) for row in rows if row.lever == number)
        kind, colour = _kind_and_colour(frame, lever)
        names = frame.layout.linked[lever.names[0]] if lever.kind == "points" else lever.names
        listed = " or ".join(filter(None, dict.fromkeys(pulls)))
        plates.append(Plate(number, kind, ", ".join(names), colour, listed))
    return plates


def _kind_and_colour(frame: Frame, lever: Lever) -> tuple[str, str]:
    """The British colours; but green for a route, as in Germany."""
    if lever.kind != "signal":
        kinds = {"locks": "facing-point lock", "crossing": "level crossing"}
        return kinds.get(lever.kind, lever.kind), _COLOURS.get(lever.kind, "white")
    signal = frame.layout.signals[lever.names[0]]
    if signal.repeats:
        return "distant", "yellow"
    return "signal" if signal.is_main else "shunt signal", "red"
