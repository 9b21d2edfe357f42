"""Proves a layout, and says what came of it."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

from stellwerk._building.tables.box import BoxTables
from stellwerk._describing.layout.model import Layout
from stellwerk._describing.layout.moves import moves_of
from stellwerk._describing.layout.single_lines import single_lines_of
from stellwerk._operating.commands.words import quoted
from stellwerk._proving.block.two_ends import proved_protocol
from stellwerk._proving.harmless import harmful_flanks
from stellwerk._proving.induction import Gap, Induction, Progress
from stellwerk._proving.liveness import routes_tried
from stellwerk._proving.step import BLOCK, FRAME, INVARIANT, LINES, ROADS, TRAINS, YARD
from stellwerk._proving.survey import Survey
from stellwerk._proving.symbolic.source import Source, SubsetError, staged_for
from stellwerk._proving.walks.facing import facing_signals
from stellwerk._proving.witness.search import Witness, find_witness
from stellwerk._proving.witness.wrecks import find_wreck

_PROPERTIES = {
    1: "A proceed aspect has clear, locked track to the next signal, its overlap and its flanks",
    2: "No two proceed aspects lead onto one section",
    3: "No throw starts on occupied or locked points, and both valves are never on",
    4: "Trailed or unproved points clear no signal until they are reset and thrown both ways",
    5: "A lock ahead of a train ends only by its passing, the timer or an emergency release",
    6: "All this holds from start-up, whatever the store holds; and a power cut loses no latch",
    7: "Every route's signal can clear",
    YARD: "Cuts run singly, obey a hold order and clear a crossing before it is signalled; "
    "a retarder opens only for one that is slow and has a free way",
    TRAINS: "No trains collide or derail",
    ROADS: "A signal clears over a level crossing only while that proves closed",
    LINES: "No main route lets two trains in towards each other where they cannot pass, "
    "unless one is then bound for a siding or a branch",
    FRAME: "Levers move just as the locking table and their lock outputs say",
    BLOCK: "A train goes to the next box only with line clear, one at a time, "
    "and one that is accepted has its way in kept free",
}
_CAN_CLEAR = 7
_SEARCH_S = 60
# It is given the tables and a deadline.
Explore = Callable[[BoxTables, float], Witness | None]


@dataclass
class Verdict:
    """Each property leans on the others' claims, so none is proved unless all are."""

    doubts: list[str] = field(default_factory=list)
    witness: Witness | None = None
    claims: dict[int, int] = field(default_factory=dict)
    seconds: float = 0.0
    # A paragraph for each place at which a claim is not made.
    exceptions: list[str] = field(default_factory=list)

    @property
    def is_proved(self) -> bool:
        return not (self.doubts or self.witness)

    def result(self, number: int) -> Literal["proved", "failed", "unknown"]:
        if self.witness and self.witness.number == number:
            return "failed"
        return "proved" if self.is_proved else "unknown"


def properties_of(tables: BoxTables) -> dict[int, str]:
    layout = tables.control.layout
    needs: dict[int, object] = {
        YARD: layout.yards,
        ROADS: layout.level_crossings,
        LINES: list(single_lines_of(layout)) or facing_signals(layout, moves_of(layout)),
    }
    needs |= {FRAME: layout.frame, BLOCK: layout.block_lines}
    wordings = _PROPERTIES | {ROADS: _of_roads(layout)}
    if layout.decks:
        wordings[3] += (
            "; nor does a deck move while it is locked, or with a vehicle on it unless the "
            "signaller asks and its ends are clear"
        )
    return {number: words for number, words in wordings.items() if needs.get(number, True)}


def _of_roads(layout: Layout) -> str:
    words, roads = _PROPERTIES[ROADS], layout.level_crossings.values()
    if not all(road.proving for road in roads):
        words += ", or, if it is unchecked, has been told to close for its warning time"
    if any(road.call_on for road in roads):
        words += (
            "; but a shunt that the signaller calls on passes one that has failed, "
            "once that has been told to close for its warning time"
        )
    return words


def prove(
    tables: BoxTables,
    limit_s: float,
    progress: Progress = lambda *_: None,
    source: Source | None = None,
    explore: Explore = lambda *_: None,
) -> Verdict:
    """`explore` is another search for a wreck, which shares nothing with the proof."""
    began, verdict, survey = time.monotonic(), Verdict(), Survey(tables)
    verdict.doubts += survey.doubts
    if survey.layout.block_lines and (fault := proved_protocol().fault):
        verdict.doubts.append(f"between two boxes, {fault}")
    induction = Induction(source or staged_for(tables.uses), survey, began + limit_s, progress)
    try:
        if not survey.doubts:  # or the claims themselves would be wrong
            induction.run()
    except SubsetError as error:
        verdict.doubts.append(f"the firmware cannot be read: {error}")
    except TimeoutError:
        verdict.doubts.append(f"the time limit of {limit_s:g} s ran out")
    except ChildProcessError:
        verdict.doubts.append("a process of the proof was killed, perhaps for want of memory")
    verdict.claims = induction.counts | {_CAN_CLEAR: len(tables.control.routes)}
    verdict.exceptions = list(induction.waivers)
    verdict.doubts += map(_doubt, induction.gaps)
    if induction.gaps:
        progress("Looking for a scenario", 1)
        deadline = min(time.monotonic() + _SEARCH_S, began + limit_s)
        verdict.witness = _witness_to(induction.gaps, survey, deadline, explore)
    elif not verdict.doubts:
        verdict.witness = _route_that_never_clears(tables, progress)
        verdict.witness = verdict.witness or next(harmful_flanks(survey), None)
    verdict.seconds = time.monotonic() - began
    return verdict


def _witness_to(
    gaps: list[Gap], survey: Survey, deadline: float, explore: Explore
) -> Witness | None:
    """A wreck says most, so that is looked for first."""

    def share(part: float) -> float:
        return time.monotonic() + part * (deadline - time.monotonic())

    gaps = sorted(gaps, key=lambda gap: gap.claim.number == INVARIANT)
    wrecking = [gap.key for gap in gaps if gap.claim.number == TRAINS]
    judged = [gap.key for gap in gaps if gap.claim.number != TRAINS] + wrecking
    if len(wrecking) == len(gaps):
        found = find_wreck(survey, wrecking, share(0.2)) or explore(survey.tables, share(0.8))
        return found or find_witness(survey, judged, deadline)
    found = find_wreck(survey, wrecking, share(0.5)) or find_witness(survey, judged, share(0.6))
    return found or explore(survey.tables, deadline)


def _doubt(gap: Gap) -> str:
    when = "in the first scan" if gap.is_first else "from some state, which may be out of reach"
    return f"{when}, {gap.claim.fault}"


def _route_that_never_clears(tables: BoxTables, progress: Progress) -> Witness | None:
    control = tables.control
    for done, (name, clears) in enumerate(routes_tried(tables)):
        progress("Clearing each signal", done / len(control.routes))
        if not clears:
            entry, timing = control.routes[name].entry, control.layout.timing
            limit = f"{timing.throw_s + timing.signal_s + 3:f}s"
            lines = [f"cancel {quoted(other)}" for other in sorted(control.standing - {name})]
            lines += [f"wait {limit}", f"set {quoted(name)}"]
            lines.append(f"expect signal {quoted(entry)} proceed within {limit}")
            cause = f"signal {entry} never clears for route {name}"
            return Witness(_CAN_CLEAR, cause, tuple(lines), is_shown=True)
    return None
