"""Things to try on the railway around one element: first each plain case, then random ones."""

import math
from collections.abc import Iterable, Iterator
from itertools import product
from random import Random

from stellwerk._describing.layout.model import Yard
from stellwerk._describing.layout.moves import shunt_signals_in
from stellwerk._proving.claims.subjects import Key
from stellwerk._proving.survey import Survey
from stellwerk._simulating.railway.lineside import THROW_MS

Words = tuple[str, ...]
Trial = list[Words]

_MOST_ROUTES = 6
_MOST_DEEDS = 7
_WAGONS = ("occupy", "vacate")


def trials_around(survey: Survey, key: Key) -> Iterator[Trial]:
    if key[0] == "frame":
        return _lever_trials(survey)
    switching_out: Trial = [("frame", "out"), wait_of(0.5)] if survey.layout.frame else []
    return ([*switching_out, *trial] for trial in _route_trials(survey, key))


def _lever_trials(survey: Survey) -> Iterator[Trial]:
    """Most levers are locked at any time, so each run is long."""
    layout, chance = survey.layout, Random(0)
    timing, levers = layout.timing, list(map(str, layout.frame))
    settled = wait_of(max(timing.throw_s, timing.signal_s, timing.clear_s) + 0.5)
    deeds: Trial = [(verb, lever) for lever in levers for verb in ("pull", "pull", "replace")]
    deeds += ((verb, name) for name in _detected(survey, layout.sections) for verb in _WAGONS)
    deeds += (("lever", name, lie) for name in layout.points for lie in ("normal", "reverse"))
    deeds += (("frame", state) for state in ("out", "in", "in"))
    while True:
        chosen = chance.choices(deeds, k=_MOST_DEEDS * len(levers))
        yield [step for deed in chosen for step in (deed, settled)]


def _detected(survey: Survey, sections: Iterable[str]) -> list[str]:
    return [name for name in sections if name not in survey.layout.undetected]


def _route_trials(survey: Survey, key: Key) -> Iterator[Trial]:
    chance = Random(0)
    if key[0] == "yard":
        yield from _yard_trials(survey, survey.layout.yards[key[1]])
    near = [_Surroundings(survey, name) for name in _routes_near(survey, key)[:_MOST_ROUTES]]
    near = near or [_Surroundings(survey, "")]
    yield from (around.setting for around in near)
    for around in near:
        yield from around.interrupted()
        yield from ([*around.setting, *deed] for deed in around.deeds)
        yield from ([*deed, *around.setting] for deed in around.deeds)
    while True:
        around = chance.choice(near)
        trial = [*around.setting, *around.passage[: chance.randrange(len(around.passage) + 1)]]
        trial = trial if chance.random() < 0.8 else []
        for _ in range(chance.randint(1, _MOST_DEEDS)):
            trial += chance.choice(chance.choice((around.deeds, around.own_deeds)))
        yield trial


def _yard_trials(survey: Survey, yard: Yard) -> Iterator[Trial]:
    """A cut, slow or fast, with each thing in its way; and then what may follow it."""
    timing = survey.layout.timing
    moment, ages = wait_of(timing.clear_s + 0.5), wait_of(timing.release_s + timing.signal_s + 1)
    holds: Trial = [("hold", name) for name in survey.layout.yards]
    crossing = (
        name
        for name, move in survey.moves.items()
        if any(set(run.sections) & set(yard.ahead) for run in (move.path, *move.overlaps))
    )
    befores: list[Trial] = [[]]
    befores += ([("occupy", section)] for section in yard.ahead)
    befores += ([*holds, ages, ("set", route), moment] for route in crossing)
    leaving: Trial = [("occupy", yard.retarder), moment, ("vacate", yard.retarder), moment]
    afters: list[Trial] = [leaving, [("reset", yard.name)], [ages, ("reset", yard.name)]]
    afters.append([leaving[0], ("vacate", yard.near[-2]), moment, ("occupy", yard.near[-2])])
    for before, share, after in product(befores, (1.1, 0.5), afters):
        timed = wait_of(share * yard.quickest_ms / 1000)
        coming = ("occupy", yard.before_trap), ("occupy", yard.trap)
        yield [*before, *coming, timed, ("occupy", yard.near[1]), *after]


def _routes_near(survey: Survey, key: Key) -> list[str]:
    kind, name = key
    name = survey.layout.yards[name].signal if kind == "yard" else name
    if kind in ("route", "taking", "stray", "overlap", "meeting", "store") and name in survey.moves:
        return [name]
    if kind in ("waiting", "line"):
        return [n for n, move in survey.moves.items() if move.exit_signal in survey.facing]

    def names_in(route: str) -> set[str]:
        move = survey.moves[route]
        passed = (signal.name for _, signal in shunt_signals_in(survey.layout, move))
        return {move.entry.name, *passed, *move.path.sections, *move.path.lies}

    name = (*survey.layout.signals[name].repeats, name)[0] if kind == "signal" else name
    name = survey.layout.level_crossings[name].sections[0] if kind == "road" else name
    name = survey.layout.pieces[name].section if kind == "deck" else name
    return [route for route in survey.moves if name in names_in(route)] or list(survey.moves)


def wait_of(seconds: float) -> Words:
    return "wait", f"{math.ceil(1000 * seconds)}ms"


class _Surroundings:
    """A deed is a few statements. `own_deeds` are those of the signaller and of time."""

    def __init__(self, survey: Survey, route: str) -> None:
        layout, timing = survey.layout, survey.layout.timing
        moment = wait_of(timing.clear_s + 0.5)
        throw = wait_of(max(timing.throw_s if layout.unchecked else 0, THROW_MS / 1000) + 0.5)
        ages = wait_of(max(timing.release_s, timing.hold_s) + timing.signal_s + 1)
        self.setting: Trial = []
        self.passage: Trial = []
        self.own_deeds: list[Trial] = [[moment], [ages], [("power-cycle",), moment]]
        sections, points, signals, rivals = list(layout.sections), list(layout.points), [], []
        if move := survey.moves.get(route):
            flanks, runs = survey.routes[route].flanks, (move.path, *move.overlaps)
            rear = layout.seen_in_rear(move.entry)
            approach = [rear] if rear and rear not in move.path.sections else []
            sections = list(dict.fromkeys(approach + [s for run in runs for s in run.sections]))
            points = list(dict.fromkeys(name for run in runs for name in run.lies))
            points += sorted({name for _, name, _ in flanks.first_points()})
            signals = [move.entry.name, *sorted(flanks.first_signals())]
            rivals = [
                name
                for name, other in survey.moves.items()
                if set(other.path.sections) & set(sections)
                or other.entry.name in signals
                or (
                    move.exit_signal
                    and other.exit_signal in survey.facing.get(move.exit_signal, ())
                )
            ]
            roads = [
                n
                for n, road in layout.level_crossings.items()
                if set(road.sections) & set(sections)
            ]
            closing = [wait_of(layout.level_crossings[name].close_s) for name in roads[:1]]
            self.setting = [("set", route), throw, *closing]
            self.own_deeds += [
                [("cancel", route), moment],
                [("release", route), moment],
                self.setting,
            ]
            behind = None
            for name in approach + move.path.sections:
                self.passage += [("occupy", name), moment]
                self.passage += [("vacate", behind), moment] if behind else []
                behind = name
        self.deeds = [*self.own_deeds, *([("set", name), throw] for name in rivals)]
        self.deeds += ([("jam", name), wait_of(timing.signal_s + 1)] for name in signals)
        for name, road in layout.level_crossings.items():
            late = wait_of(road.close_s + 1)
            self.deeds.append([("jam", name), late])
            self.deeds += [[("weld", name), late, late]] * road.proving
        for name in sections:
            self.deeds += (
                [("occupy", name), moment],
                [("occupy", name), moment, ("vacate", name), moment],
            )
        for name in points:
            over, back = ([("lever", name, lie), throw] for lie in ("reverse", "normal"))
            trailing: Trial = [("trail", name), wait_of(2.5)]
            occupied = ("occupy", layout.points[name].section)
            self.deeds += (over, back, trailing, [occupied, *over], [("jam", name), *over])
            self.deeds += ([*trailing, ("reset", name)], [*trailing, ("reset", name), *over, *back])
            self.deeds.append([*trailing, ("power-cycle",)])
            self.deeds.append([*trailing, ("reset", name), ("power-cycle",)])
            # While other points are still on their way.
            self.deeds.append([*self.setting[:1], ("trail", name, "for", "500ms"), throw])
            self.deeds += ([over[0], ("power-cycle",)], [("power-cycle",), *over])
        self.deeds.append([("power-cycle",), *self.setting])
        if move:
            last = move.path.sections[-1]
            self.deeds.append([*self.passage, ("vacate", last), moment, ("release", last), ages])
            self.deeds.append([*self.passage, ("vacate", last), moment, ("power-cycle",)])
            blip = ("occupy", move.path.sections[0]), moment
            self.deeds.append([*self.passage[:2], ("cancel", route), wait_of(2), *blip])

    def interrupted(self) -> Iterator[Trial]:
        """A train runs part of the way, and then the signaller steps in, or the power goes."""
        for length in range(2, len(self.passage) + 1, 2):
            yield from ([*self.setting, *self.passage[:length], *deed] for deed in self.own_deeds)
