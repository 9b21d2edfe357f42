"""The commissioning tests of a lever frame. What a lever must lock comes from the track."""

from collections.abc import Iterator

from stellwerk._describing.control.frame import Frame, Way, agree
from stellwerk._describing.layout.model import Lever, Lie
from stellwerk._operating.commands.words import quoted
from stellwerk._simulating.commissioning.block_checks import getting_line_clear
from stellwerk._simulating.commissioning.lineside import throw_s
from stellwerk._simulating.commissioning.releasing import seconds
from stellwerk._simulating.commissioning.survey import Surveyed
from stellwerk._simulating.railway.lineside import BARRIERS_MS, longest_closing_ms

_Test = tuple[str, list[str]]


class LeverChecks:
    def __init__(self, frame: Frame, moves: dict[str, Surveyed]) -> None:
        self._frame, self._layout, self._moves = frame, frame.layout, moves
        moving_s = max(
            throw_s(self._layout, len(self._layout.points)),
            max(BARRIERS_MS, longest_closing_ms(self._layout)) / 1000,
        )
        self._settling = seconds(moving_s + self._layout.timing.signal_s + 1)

    def of(self, lever: Lever) -> Iterator[_Test]:
        for way in self._frame.ways[lever.number]:
            yield from self._of_way(way)
        if lever.kind == "points":
            yield from self._of_points(lever.number, lever.names[0])
        elif lever.kind == "locks":
            yield from self._of_lock(lever)
        elif lever.kind == "crossing":
            road, within = quoted(lever.names[0]), f"within {self._settling}"
            closing = [f"pull {lever.number}", f"expect barriers {road} down {within}"]
            opening = [f"replace {lever.number}", f"expect barriers {road} up {within}"]
            yield "closes and opens its road", closing + opening
        elif lever.kind == "signal" and not self._frame.ways[lever.number]:
            yield from self._of_distant(lever.number, lever.names[0])

    def _laying(self, lies: dict[str, Lie]) -> list[str]:
        frame, lines = self._frame, dict[str, None]()
        for name in (name for name, lie in lies.items() if lie == "reverse"):
            verb = "lever" if frame.layout.points[name].is_driven else "hand"
            number = frame.lever_for("points", name)
            lines[f"pull {number}" if number else f"{verb} {quoted(name)} reverse"] = None
        return [*lines, f"wait {self._settling}"] if lines else []

    def _clearing(self, ways: list[Way]) -> list[str]:
        lines = self._laying({name: lie for way in ways for name, lie in way.lies.items()})
        needed = {number for way in ways for number in self._frame.released_by(way.route)}
        lines += (f"pull {number}" for number in sorted(needed))
        for way in ways:
            lines += getting_line_clear(self._layout, self._moves[way.route.name])
            aspect, entry = "shunt" if way.route.is_shunt else "proceed", quoted(way.route.entry)
            lines += f"expect lever {way.lever} free", f"pull {way.lever}"
            lines.append(f"expect signal {entry} {aspect} within {self._settling}")
        return lines

    def _of_way(self, way: Way) -> Iterator[_Test]:
        frame, move, number = self._frame, self._moves[way.route.name], way.lever
        clears, title = self._clearing([way]), f"{way.route.name}, way {way.number}"
        locked = dict(frame.points_levers(move.lies(overlap=way.overlap_number < 2)))
        lines = [f"expect route {quoted(way.route.name)} held"]
        for other, lie in locked.items():
            lines += _locked(other, "pull" if lie == "normal" else "replace")
        for other in frame.released_by(way.route):
            lines += _locked(other, "replace")
        for other, ways in frame.ways.items():
            sections = (self._moves[each.route.name].sections for each in ways)
            if other != number and ways and all(set(s) & set(move.sections) for s in sections):
                lines += _locked(other, "pull")
        lines += f"replace {number}", f"expect signal {quoted(move.entry.name)} stop"
        yield f"clears {title}, and locks", clears + lines
        for other in frame.released_by(way.route):
            before = clears[: clears.index(f"expect lever {number} free")]
            before.remove(f"pull {other}")
            yield f"waits for lever {other} for {title}", before + _locked(number, "pull")
        yield (
            f"alone works {title}",
            [*self._laying(way.lies), f"refused set {quoted(way.route.name)}"],
        )

    def _of_points(self, number: int, name: str) -> Iterator[_Test]:
        lines = [f"refused lever {quoted(name)} reverse"]
        for verb, lie in (("pull", "reverse"), ("replace", "normal")):
            lines += f"{verb} {number}", f"expect lever {number} {lie} within {self._settling}"
            lines.append(f"wait {self._settling}")
            lines += (f"expect blades {quoted(each)} {lie}" for each in self._layout.linked[name])
        yield "throws its points", lines
        if (section := self._layout.points[name].section) not in self._layout.undetected:
            yield "is locked by a vehicle", [f"occupy {quoted(section)}", *_locked(number, "pull")]

    def _of_lock(self, lever: Lever) -> Iterator[_Test]:
        pull = f"pull {lever.number}"
        for name in lever.names:
            other = self._frame.lever_for("points", name)
            lines = _locked(other, "pull") if other else [f"refused lever {quoted(name)} reverse"]
            yield f"locks {name}", [pull, *lines]
            if (section := self._layout.points[name].section) not in self._layout.undetected:
                lines = [pull, f"occupy {quoted(section)}", *_locked(lever.number, "replace")]
                yield f"stays over under a vehicle on {name}", lines

    def _of_distant(self, number: int, name: str) -> Iterator[_Test]:
        yield "waits for its signals", _locked(number, "pull")
        distant = self._layout.signals[name]
        ways: list[Way] = []
        for main in () if self._layout.junction_post(distant) else distant.repeats:
            found = [
                way
                for way in self._frame.all_ways
                if (way.route.entry, way.route.is_shunt) == (main, False)
                and all(
                    agree(way.lies, each.lies) and way not in self._frame.rivals(each)
                    for each in ways
                )
            ]
            ways += sorted(found, key=lambda way: way.route.exit not in distant.repeats)[:1]
        if (
            len(ways)
            == len(distant.repeats)
            == 1 + sum(w.route.exit in distant.repeats for w in ways)
        ):
            stop, off = (f"expect signal {quoted(name)} {each}" for each in ("stop", "proceed"))
            lines = [stop, f"pull {number}", off, f"replace {ways[-1].lever}", stop]
            yield "clears after its signals, and drops with them", self._clearing(ways) + lines


def _locked(number: int, verb: str) -> list[str]:
    return [f"expect lever {number} locked", f"refused {verb} {number}"]
