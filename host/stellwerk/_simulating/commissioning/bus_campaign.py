"""Opens and sticks each bus wire of each chip, with the real drivers running."""

from collections.abc import Callable, Iterator
from functools import cache
from typing import NamedTuple

from stellwerk._building.wiring.circuit import GROUND, SUPPLY, Part, parts_of
from stellwerk._building.wiring.model import Wiring
from stellwerk._describing.control.model import Route
from stellwerk._operating.clients.status import Command
from stellwerk._simulating.breadboard.board import BusFault
from stellwerk._simulating.breadboard.wired_railway import WiredRailway, hastened
from stellwerk._simulating.commissioning.campaign import Finding
from stellwerk._simulating.commissioning.lineside import throw_s
from stellwerk._simulating.railway.lineside import THROW_MS, longest_closing_ms

LASTING = "and it stays so"
_ROUTES_FOR_EACH = 2
_LEVELS = ("low", "high")
_Story = Callable[[Route, BusFault | None], WiredRailway]


class Trial(NamedTuple):
    """`wires` are those of the chips that it concerns."""

    name: str
    fault: BusFault
    wires: frozenset[str]


class BusCampaign:
    """Each fault comes before a route is set onto a vehicle, and before a train passes a signal."""

    def __init__(self, wiring: Wiring) -> None:
        self._wiring, self._control = hastened(wiring), wiring.tables.control
        self._timing = self._control.layout.timing
        self.trials = list(_trials(parts_of(wiring)))
        self._routes_for, self._sound_run = cache(self._best_routes), cache(_without_fault)

    def judge(self, trial: Trial) -> Finding:
        alarms: list[str] = []
        wrongs: list[tuple[float, str]] = []
        needs_relay, routes = False, self._routes_for(trial.wires)
        for route in routes:
            for story in (self._set_onto_vehicle, self._passed_by_train):
                run = story(route, trial.fault)
                sound = self._sound_run(story, route)
                found = [each for each in run.alarms() if each not in sound.alarms()]
                # An arm on a servo takes its time to fall, with or without a fault.
                run.wrongs = {at: each for at, each in run.wrongs.items() if at not in sound.wrongs}
                alarms += found
                needs_relay |= run.needs_relay
                if run.wrongs and not found:
                    return Finding(trial.name, "not detectable", next(iter(run.wrongs.values())))
                wrongs += _worst_of(run)
        if not alarms:
            verdict = Finding(trial.name, "right-side", "nothing unsafe was seen")
            return verdict if routes else Finding(trial.name, "not detectable", "no route clears")
        because = alarms[0] + "; the heartbeat relay puts its signals to stop" * needs_relay
        for seconds, wrong in sorted(wrongs)[-1:]:
            lasting = LASTING if seconds == float("inf") else f"for {seconds:g} s"
            because += f"; but {wrong}, {lasting}"
        return Finding(trial.name, "detected", because)

    def _best_routes(self, wires: frozenset[str]) -> list[Route]:
        """Those that can clear, and depend on most of these wires. Their own signal counts most."""
        elements = {wire.element for wire in self._wiring.places if wire.name in wires}
        chosen: list[Route] = []
        routes = [route for route in self._control.routes.values() if route.last_seen >= 0]
        while routes and len(chosen) < _ROUTES_FOR_EACH:
            best = max(routes, key=lambda route: _weight(route, elements))
            routes.remove(best)
            if self._cleared(best).status.aspect(best.entry) != "stop":
                chosen.append(best)
                elements -= {best.entry, *best.sections, *best.points}
        return chosen

    def _ready(self, route: Route) -> WiredRailway:
        run = WiredRailway(self._wiring)
        layout = run.layout
        run.terminals.switch_frame(is_out=True)
        for name, lie in (route.points | route.flank.points | route.overlap.needs).items():
            if layout.points[name].drive == "hand":
                run.railway.pull_by_hand(name, lie)
        run.run(layout.startup_s + 0.5)
        for name in layout.counted:
            run.command(Command("release", name))
        run.run(layout.longest_clear_s + 2 if layout.counted else 0)
        for name in sorted(self._control.standing - {route.name}):
            run.command(Command("cancel", name))
        if rear := layout.waits_for_train(layout.signals[route.entry], route.path):
            run.railway.shunt(rear, on=True)
        run.run(self._timing.signal_s + 1 if self._control.standing or layout.unchecked else 0)
        return run

    def _set(self, run: WiredRailway, route: Route) -> None:
        layout = run.layout
        run.command(Command("set", route.name))
        is_slow = layout.unchecked or layout.timing.stagger_ms or any(layout.three_ways.values())
        moving_s = throw_s(layout, len(layout.points)) if is_slow else THROW_MS / 1000 + 1
        for _ in range(round(2 * max(moving_s, longest_closing_ms(layout) / 1000)) + 2):
            if run.status.aspect(route.entry) == "stop":
                run.run(0.5)
        run.run(1)

    def _cleared(self, route: Route) -> WiredRailway:
        run = self._ready(route)
        self._set(run, route)
        return run

    def _set_onto_vehicle(self, route: Route, fault: BusFault | None) -> WiredRailway:
        run = self._ready(route)
        section = route.watched[0 if route.is_shunt else -1]
        run.railway.shunt(section, on=True)
        run.run(0.2)
        run.board.spoil(fault)
        run.run(run.layout.longest_clear_s + 0.3)
        self._set(run, route)
        return run

    def _passed_by_train(self, route: Route, fault: BusFault | None) -> WiredRailway:
        run = self._cleared(route)
        run.board.spoil(fault)
        run.run(0.2)
        run.railway.shunt(route.watched[0], on=True)
        run.run(0.2)
        run.command(Command("cancel", route.name))
        run.run(2 * self._timing.signal_s + 1.5)
        return run


def _without_fault(story: _Story, route: Route) -> WiredRailway:
    return story(route, None)


def _weight(route: Route, elements: set[str]) -> int:
    named = {route.watched[0], route.watched[-1], *route.points}
    return 4 * (route.entry in elements) + len(named & elements)


def _worst_of(run: WiredRailway) -> Iterator[tuple[float, str]]:
    for wrong in list(run.wrongs.values())[-1:]:
        is_lasting = run.railway.now_ms in run.wrongs
        yield (
            float("inf") if is_lasting else len(run.wrongs) * run.layout.timing.scan_ms / 1000,
            wrong,
        )


def _trials(parts: list[Part]) -> Iterator[Trial]:
    sharing: dict[str, set[str]] = {}
    for part in parts:
        wires = frozenset(leg.net for leg in part.field_legs)
        for leg in part.bus_legs:
            for level, word in enumerate(_LEVELS):
                name = f"{part.name} leg {leg.number} ({leg.label}) is open, and floats {word}"
                yield Trial(name, BusFault(leg.net, level, part.name, leg.number), wires)
            if leg.net not in (SUPPLY, GROUND):
                sharing.setdefault(leg.net, set()).update(wires)
    for net, concerned in sharing.items():
        for level, word in enumerate(_LEVELS):
            name = f"the link {net}" if net.startswith("from ") else net
            yield Trial(f"{name} is stuck {word}", BusFault(net, level), frozenset(concerned))
