"""Runs the box on CPython, and judges its real scans by the prover's claims."""

from array import array
from functools import cache
from typing import NamedTuple

from stellwerk._building.staging.rules import staged_rules
from stellwerk._common.link import Link
from stellwerk._proving.claims.subjects import Key, Subjects
from stellwerk._proving.step import INVARIANT, Claim, Request, State, Step
from stellwerk._proving.survey import Survey
from stellwerk._proving.symbolic.circuit import FALSE
from stellwerk._proving.symbolic.words import Words
from stellwerk._simulating.rig.boards import Board
from stellwerk._simulating.rig.cpython import InProcess, Wire
from stellwerk._simulating.rig.target import Target
from stellwerk_fw.box.bench import Bench, open_bench
from stellwerk_fw.box.unit import Box
from stellwerk_fw.rules import elements as e
from stellwerk_fw.rules.codes import BOX, LONGEST_SCAN_MS, NO_COMMAND, ROW

# After so many scans in which nothing shows, only timers are running.
_QUIET_SCANS = 3


class _Scan(NamedTuple):
    """What one began with, what it was asked, and its answer."""

    state: list[int]
    outputs: list[int]
    elapsed_ms: int
    command: int
    element: int
    answer: int


class ScanJudge(Target):
    """`broken` gets each claim of a property that is false in a scan."""

    def __init__(self, survey: Survey, keys: list[Key]) -> None:
        self.broken: list[Claim] = []
        self._survey, self._keys = survey, keys
        self._judged: dict[bytes, list[Claim]] = {}
        self._quiet, self._shown = 0, b""
        self._last_state: list[int] = []

    def board(self, unit: str, files: dict[str, bytes]) -> Board:
        judge, self._last_state = self, []

        class Watched(Bench):
            def scan(self, elapsed_ms: int, command: int, element: int) -> int:
                state, outputs = list(self.box.state), list(self.box.outputs)
                own = state[e.SignalBox.own_command.place], state[e.SignalBox.own_target.place]
                asked = (command, element) if command else (own[0], own[1] // ROW)
                answer = super().scan(elapsed_ms, command, element)
                elapsed_ms = min(elapsed_ms, LONGEST_SCAN_MS)
                judge.judge(self.box, _Scan(state, outputs, elapsed_ms, *asked, answer))
                return answer

        class WatchedBoard(InProcess):
            def power_on(self) -> Link:
                return Link(
                    Wire(open_bench(f"{self.folder}/", staged_rules(self.uses).scan, Watched))
                )

        return WatchedBoard(unit, files)

    def judge(self, box: Box, scan: _Scan) -> None:
        shown = bytes(box.inputs + box.outputs + box.report) + repr(scan[3:]).encode()
        self._quiet, self._shown = self._quiet + 1 if shown == self._shown else 0, shown
        is_first = not scan.state[e.SignalBox.flags.place] & e.SignalBox.started.mask
        prior, self._last_state = self._last_state if is_first else [], list(box.state)
        if self._quiet > _QUIET_SCANS and not is_first:
            return
        case = shown + repr((scan, prior)).encode()
        if case not in self._judged:
            makers = Subjects(self._survey, self._step_of(box, scan, prior, is_first)).makers
            claims = (claim for key in self._keys for claim in makers[key]().all_claims())
            self._judged[case] = [c for c in claims if c.number > INVARIANT and c.truth == FALSE]
        self.broken += self._judged[case]

    def _step_of(self, box: Box, scan: _Scan, prior: list[int], is_first: bool) -> Step:
        words, survey = Words(), self._survey
        step = Step(
            words,
            survey.layout,
            survey.tables.numbering,
            is_first,
            State(words, [*scan.state], [*scan.outputs]),
            State(words, [*box.state], [*box.outputs]),
            [*box.inputs],
            scan.elapsed_ms,
            scan.command,
            scan.element,
            prior=State(words, [*prior], []) if prior else None,
        )
        if survey.layout.frame:
            unasked = cache(lambda: _unasked(words, box, scan))
            step.request = Request(scan.command, scan.element, scan.answer, unasked)
            if box.state[e.SignalBox.flags.place] & e.SignalBox.lever_is_asking.mask:
                step.command = step.after.word(BOX, e.SignalBox.lever_command)
                step.element = box.state[e.SignalBox.lever_target.place] // ROW
        return step


def _unasked(words: Words, box: Box, scan: _Scan) -> State:
    state, outputs, report = array("i", scan.state), bytearray(scan.outputs), box.report[:]
    box.scan(box.table, state, box.inputs, outputs, report, scan.elapsed_ms, NO_COMMAND, 0)
    return State(words, [*state], [*outputs])
