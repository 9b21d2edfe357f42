"""Runs the box on CPython, and judges its real scans by the prover's claims."""

from stellwerk._building.staging.rules import staged_rules
from stellwerk._common.link import Link
from stellwerk._proving.claims.subjects import Key, Subjects
from stellwerk._proving.step import INVARIANT, Claim, State, Step
from stellwerk._proving.survey import Survey
from stellwerk._proving.symbolic.circuit import FALSE
from stellwerk._proving.symbolic.words import Words
from stellwerk._simulating.rig.boards import Board
from stellwerk._simulating.rig.cpython import InProcess, Wire
from stellwerk._simulating.rig.target import Target
from stellwerk_fw.box.bench import Bench, open_bench
from stellwerk_fw.rules import elements as e
from stellwerk_fw.rules.codes import LONGEST_SCAN_MS, ROW

# After so many scans in which nothing shows, only timers are running.
_QUIET_SCANS = 3


class ScanJudge(Target):
    """`broken` gets each claim of a property that is false in a scan."""

    def __init__(self, survey: Survey, keys: list[Key]) -> None:
        self.broken: list[Claim] = []
        self._survey, self._keys = survey, keys
        self._judged: dict[bytes, list[Claim]] = {}
        self._quiet, self._shown = 0, b""

    def board(self, unit: str, files: dict[str, bytes]) -> Board:
        judge = self

        class Watched(Bench):
            def scan(self, elapsed_ms: int, command: int, element: int) -> int:
                before = list(self.box.state), list(self.box.outputs)
                own = (
                    before[0][each.place]
                    for each in (e.SignalBox.own_command, e.SignalBox.own_target)
                )
                obeyed = (command, element) if command else (next(own), next(own) // ROW)
                reason = super().scan(elapsed_ms, command, element)
                judge.judge(self, before, min(elapsed_ms, LONGEST_SCAN_MS), *obeyed)
                return reason

        class WatchedBoard(InProcess):
            def power_on(self) -> Link:
                return Link(
                    Wire(open_bench(f"{self.folder}/", staged_rules(self.uses).scan, Watched))
                )

        return WatchedBoard(unit, files)

    def judge(self, bench: Bench, before: tuple[list[int], list[int]], *given: int) -> None:
        box, words = bench.box, Words()
        shown = bytes(box.inputs + box.outputs + box.report) + repr(given[1:]).encode()
        self._quiet, self._shown = self._quiet + 1 if shown == self._shown else 0, shown
        is_first = not before[0][e.SignalBox.flags.place] & e.SignalBox.started.mask
        if self._quiet > _QUIET_SCANS and not is_first:
            return
        case = shown + repr((before, given)).encode()
        if case not in self._judged:
            step = Step(
                words,
                self._survey.layout,
                self._survey.tables.numbering,
                is_first,
                State(words, [*before[0]], [*before[1]]),
                State(words, [*box.state], [*box.outputs]),
                [*box.inputs],
                given[0],
                given[1],
                given[2],
            )
            makers = Subjects(self._survey, step).makers
            claims = (claim for key in self._keys for claim in makers[key]().all_claims())
            self._judged[case] = [c for c in claims if c.number > INVARIANT and c.truth == FALSE]
        self.broken += self._judged[case]
