"""`stellwerk replay`."""

from pathlib import Path

from stellwerk._simulating.reports.recording import read_recording, replay, scenario_in
from stellwerk_cli._common.target import open_target
from stellwerk_cli._test.suite import Reports, run_suite


def replay_recording(path: Path, on: str, reports: Reports) -> int:
    recording = read_recording(path)
    scenarios = [scenario_in(path, recording, run) for run in recording.runs]
    runs, target = iter(recording.runs), open_target(on)
    status, _ = run_suite(scenarios, lambda each: replay(each, next(runs), target), reports, "runs")
    return status
