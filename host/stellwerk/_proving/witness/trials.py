"""Things to try on the railway around one element: first each plain case, then random ones."""

import math
from collections.abc import Iterator
from itertools import product
from random import Random

from stellwerk._describing.layout.model import Yard
from stellwerk._proving.claims.subjects import Key
from stellwerk._proving.survey import Survey
from stellwerk._simulating.railway.lineside import THROW_MS

Words = tuple[str, ...]
Trial = list[Words]

_MOST_ROUTES = 6
_MOST_DEEDS = 7


def trials_around(survey: Survey, key: Key) -> Iterator[Trial]:
    chance = Random(0)
    if key[0] == "yard":
        yield from _yard_trials(survey, survey.layout.yards[key[1]])
    near = [_Surroundings(survey, name) for name in _routes_near(survey, key)[:_MOST_ROUTES]]
    near = near or [_Surroundings(survey, "")]
    yield from (around.setting for around in near)
    for around in near:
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
    if kind in ("route", "taking", "stray", "overlap"):
        return [name]

    def names_in(route: str) -> set[str]:
        move = survey.moves[route]
        return {move.entry.name, *move.path.sections, *move.path.lies}

    name = (*survey.layout.signals[name].repeats, name)[0] if kind == "signal" else name
    name = survey.layout.level_crossings[name].sections[0] if kind == "road" else name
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
            approach = survey.routes[route].approach[:1]
            sections = list(dict.fromkeys(approach + [s for run in runs for s in run.sections]))
            points = list(dict.fromkeys(name for run in runs for name in run.lies))
            points += sorted({name for _, name, _ in flanks.first_points()})
            signals = [move.entry.name, *sorted(flanks.first_signals())]
            rivals = [
                name
                for name, other in survey.moves.items()
                if set(other.path.sections) & set(sections) or other.entry.name in signals
            ]
            self.setting = [("set", route), throw]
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
            # While other points are still on their way.
            self.deeds.append([*self.setting[:1], ("trail", name, "for", "500ms"), throw])
            self.deeds += ([over[0], ("power-cycle",)], [("power-cycle",), *over])
        self.deeds.append([("power-cycle",), *self.setting])
        if move:
            last = move.path.sections[-1]
            self.deeds.append([*self.passage, ("vacate", last), moment, ("release", last), ages])
