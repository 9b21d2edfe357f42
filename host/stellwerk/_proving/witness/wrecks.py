"""Looks for a scenario in which a real simulated train collides or derails."""

import time
from collections.abc import Iterator
from contextlib import suppress
from itertools import product
from pathlib import Path

from stellwerk._common.link import LinkError
from stellwerk._describing.layout.model import OTHER_LIE
from stellwerk._describing.trains.model import CLASSES
from stellwerk._operating.clients.status import Command
from stellwerk._proving.claims.subjects import Key
from stellwerk._proving.step import TRAINS
from stellwerk._proving.survey import Survey
from stellwerk._proving.witness.search import Witness
from stellwerk._proving.witness.trials import Trial, wait_of
from stellwerk._simulating.railway.lineside import THROW_MS
from stellwerk._simulating.railway.track import ViolationError
from stellwerk._simulating.rig.cpython import CPython
from stellwerk._simulating.rig.rig import Rig
from stellwerk._simulating.scenario.failure import FailureError
from stellwerk._simulating.scenario.reader import scenario_of
from stellwerk._simulating.scenario.runner import run_scenario
from stellwerk._simulating.scenario.script import Script

_MOST_ROUTES = 4
_TOO_CLOSE_M = 60
_LONGEST_RUN_S = 180
_WRECKS = ("collision", "derailment", "points moved")


def find_wreck(survey: Survey, keys: list[Key], deadline: float) -> Witness | None:
    routes = list(dict.fromkeys(name for _, name in keys if name in survey.moves))[:_MOST_ROUTES]
    for trial in (trial for route in routes for trial in _trials(survey, route)):
        if time.monotonic() > deadline:
            break
        with suppress(FailureError, LinkError):  # no room for the train, or it never gets there
            if witness := _play(survey, trial):
                return witness
    return None


def _trials(survey: Survey, route: str) -> Iterator[Trial]:
    """A train comes at speed; something goes wrong; and the signaller tries what he can."""
    layout, move = survey.layout, survey.moves[route]
    timing, sections = layout.timing, move.path.sections
    if move.is_shunt or not layout.in_rear(move.entry):
        return
    berth = layout.in_rear(move.entry)[0].back
    coming: Trial = [("set", route), wait_of(max(timing.throw_s, THROW_MS / 1000) + 0.5)]
    if move.exit_signal:
        onward = (name for name, each in survey.moves.items() if each.entry is move.exit_signal)
        coming += [("set", name) for name in list(onward)[:1]]
    coming.append(_placing("T", berth.piece.name, berth.end, 0.9 * berth.piece.length_m))
    coming.append(("drive", "T", "careful"))
    settled = wait_of(timing.clear_s + timing.signal_s + 0.2)
    blips: Trial = [*(("occupy", name) for name in sections), wait_of(0.2)]
    blips += [step for name in sections for step in (("vacate", name), wait_of(0.05))]
    near = ("expect", "train", "T", "near", move.entry.name, str(_TOO_CLOSE_M), "within", "10min")
    inside = ("expect", "section", sections[0], "occupied", "within", "10min")
    crawling: Trial = [inside, ("drive", "T", "at", "0")]
    mishaps: list[Trial] = [
        [near, *blips, settled],
        [near, ("cancel", route), settled],
        [*crawling, *blips, settled],
        [*crawling, ("cancel", route), wait_of(timing.release_s + 1)],
        [*crawling, ("power-cycle",), wait_of(timing.hold_s + 2 * timing.release_s + 3)],
    ]
    # Once it is past the signal, nothing tells its driver to stop short of the next.
    is_past = ("expect", "train", "T", "on", move.entry.into, "within", "1min")
    for mishap, attempt in product(mishaps, _attempts(survey, route)):
        going_on: Trial = [] if mishap[0] is inside else [is_past]
        going_on.append(("drive", "T", "at", "40"))
        yield [*coming, *mishap, *attempt, *going_on, wait_of(_LONGEST_RUN_S)]


def _attempts(survey: Survey, route: str) -> Iterator[Trial]:
    """Move points in front of it, or send another train against it."""
    layout, path = survey.layout, survey.moves[route].path
    for name, lie in path.lies.items():
        yield [("jam", name), ("lever", name, OTHER_LIE[lie])]
    backwards = {way.back for way in path.ways}
    for name, move in survey.moves.items():
        if backwards.intersection(move.path.ways) and layout.in_rear(move.entry):
            berth = layout.in_rear(move.entry)[0].back
            placing = _placing("U", berth.piece.name, berth.end, 2)
            yield [("set", name), placing, ("drive", "U", "at", "40")]


def _placing(train: str, piece: str, joint: str, short_m: float) -> tuple[str, ...]:
    kind = min(CLASSES, key=lambda name: CLASSES[name].length)
    return "train", train, kind, "on", piece, "towards", joint, "at", f"{min(short_m, 700):.1f}"


def _play(survey: Survey, trial: Trial) -> Witness | None:
    with Rig(survey.tables, CPython()) as rig:
        script = Script(rig)
        try:
            for verb, *rest in trial:
                if verb in ("set", "cancel", "lever"):
                    command = Command(verb, *rest)  # type: ignore[arg-type]
                    if not script.ask(command) and "T" in rig.railway.trains:
                        return None
                else:
                    script.do(verb, *rest)
        except ViolationError as violation:
            if violation.kind in _WRECKS:
                again = run_scenario(
                    scenario_of("", Path(), survey.tables, script.lines), CPython()
                )
                return Witness(TRAINS, str(violation), tuple(script.lines), bool(again.failure))
    return None
