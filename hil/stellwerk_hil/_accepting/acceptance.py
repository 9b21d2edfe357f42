"""Takes a board through each stage, and keeps what it finds even if it is cut short."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime
from functools import partial
from typing import NamedTuple

from stellwerk._common.link import Figures, LinkError
from stellwerk._simulating.commissioning.checks import Check, checks_for
from stellwerk._simulating.reports.waves import reactions, waves_of
from stellwerk._simulating.scenario.reader import scenario_of
from stellwerk._simulating.scenario.runner import Result, run_scenario
from stellwerk_hil._fixture.cabling import Cabling
from stellwerk_hil._fixture.pin_rig import reaction_ms
from stellwerk_hil._fixture.retrying import in_time
from stellwerk_hil._fixture.wire_campaign import WireCampaign, WireFinding, is_drop
from stellwerk_hil._targets.wired import FaultyHarnessError, Wired

# The stage, and the share of it that is done.
Progress = Callable[[str, float], None]
_CAUSE_WITHIN_MS = 1000


class Stage(NamedTuple):
    """`has_passed` is None if it was not run to its end, or found nothing to measure."""

    name: str
    has_passed: bool | None
    words: str


@dataclass
class Acceptance:
    """`where` names the ports. `cut_short` says why it did not get to its end."""

    cabling: Cabling
    where: str
    began: datetime = field(default_factory=lambda: datetime.now().astimezone())
    harness_faults: list[str] | None = None
    tests: list[Check] = field(default_factory=list)
    left_out: list[Check] = field(default_factory=list)
    results: list[Result] = field(default_factory=list)
    faults: int | None = None
    findings: list[WireFinding] = field(default_factory=list)
    figures: list[Figures] = field(default_factory=list)
    allowed_ms: int = 0
    cut_short: str = ""

    def run(self, target: Wired, progress: Progress) -> None:
        try:
            self._run(target, progress)
        except FaultyHarnessError as error:
            self.harness_faults = error.faults
        except LinkError as error:
            self.cut_short = str(error)
        except KeyboardInterrupt:
            self.cut_short = "It was stopped by hand."

    @property
    def is_accepted(self) -> bool:
        *needed, reaction = self.stages()
        has_passed = all(stage.has_passed for stage in needed) and reaction.has_passed is not False
        return has_passed and not self.cut_short

    def reactions(self) -> dict[tuple[str, str], int]:
        """The longest from each input to each signal that it drops."""
        slowest: dict[tuple[str, str], int] = {}
        for result in self.results:
            if is_drop(result.scenario.title) and not result.failure:
                # A signal stops proving stop as it clears, which may be just before the drop.
                waves = {w: wave for w, wave in waves_of(result).items() if w.role != "stop-proved"}
                for cause, effect, ms in reactions(waves, _CAUSE_WITHIN_MS):
                    slowest[cause, effect] = max(ms, slowest.get((cause, effect), 0))
        return slowest

    def stages(self) -> list[Stage]:
        return [
            self._harness(),
            self._commissioning(),
            self._wires(),
            self._scan(),
            self._reaction(),
        ]

    def _run(self, target: Wired, progress: Progress) -> None:
        tables = self.cabling.wiring.tables
        layout = tables.control.layout
        for check in checks_for(tables.control):
            (self.tests if target.can_play(layout, check.lines) else self.left_out).append(check)
        progress("Testing the harness", 0)
        wired = target.wired_for(tables)
        self.harness_faults, self.allowed_ms = [], reaction_ms(wired)
        for done, check in enumerate(self.tests):
            progress(f"Commissioning, test {done + 1} of {len(self.tests)}", done / len(self.tests))
            scenario = scenario_of(check.title, layout.path, tables, check.lines)
            self.results.append(in_time(partial(run_scenario, scenario, target)))
            self.figures = list(wired.figures)
        # A board that fails without a fault tells nothing with one.
        if any(result.failure for result in self.results):
            return
        campaign = WireCampaign(self.cabling, target)
        self.faults = len(campaign.trials)
        for done, trial in enumerate(campaign.trials):
            progress(f"Spoiling wires, fault {done + 1} of {self.faults}", done / self.faults)
            self.findings.append(campaign.judge(trial))

    def _harness(self) -> Stage:
        if self.harness_faults is None:
            return Stage("Harness", None, "not tested")
        sound = f"all {len(self.cabling.rows())} wires are sound"
        return Stage("Harness", not self.harness_faults, "; ".join(self.harness_faults) or sound)

    def _commissioning(self) -> Stage:
        failed = sum(bool(result.failure) for result in self.results)
        words = f"{len(self.results) - failed} of {len(self.tests)} tests pass"
        words += f", and {len(self.left_out)} more cannot be run on pins" * bool(self.left_out)
        is_whole = bool(self.tests) and len(self.results) == len(self.tests)
        return Stage("Commissioning", False if failed else is_whole or None, words)

    def _wires(self) -> Stage:
        if self.faults is None:
            return Stage("Spoilt wires", None, "not tried")
        worse = sum(not finding.is_sound for finding in self.findings)
        hidden = sum(finding.verdict == "not detectable" for finding in self.findings)
        words = f"{len(self.findings)} of {self.faults} faults tried, {worse} worse than is due"
        words += f"; {hidden} cannot be detected" * bool(hidden)
        is_whole = len(self.findings) == self.faults
        return Stage("Spoilt wires", False if worse else is_whole or None, words)

    def _scan(self) -> Stage:
        if not self.figures:
            return Stage("Scan", None, "not measured")
        period_ms = self.cabling.wiring.tables.control.layout.timing.scan_ms
        worst_ms = max(each.worst_us for each in self.figures) / 1000
        scans, free = sum(f.scans for f in self.figures), min(f.free_bytes for f in self.figures)
        words = f"the longest of {scans} took {worst_ms:.1f} ms of its {period_ms}"
        return Stage("Scan", worst_ms < period_ms, f"{words}; {free} bytes of heap were free")

    def _reaction(self) -> Stage:
        if not (slowest := self.reactions()):
            return Stage("Reaction", None, "no input was seen to drop a signal")
        worst_ms = max(slowest.values())
        words = f"at most {worst_ms} ms from pin to pin, of {self.allowed_ms} allowed"
        return Stage("Reaction", worst_ms <= self.allowed_ms, words)
