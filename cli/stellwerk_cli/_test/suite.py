"""Runs many scenarios and reports on them, even if the board is lost half way."""

import io
import sys
import textwrap
from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass
from pathlib import Path

from stellwerk._common.link import LinkError
from stellwerk._common.mistakes import BadInputError, Mistake, printable
from stellwerk._simulating.reports.junit import junit_xml
from stellwerk._simulating.reports.page import report_page
from stellwerk._simulating.reports.recording import recording_of
from stellwerk._simulating.reports.waves import write_vcd
from stellwerk._simulating.scenario.reader import Scenario
from stellwerk._simulating.scenario.runner import Result
from stellwerk_cli._common.errors import BAD_INPUT, FAILED, LINK_FAILED
from stellwerk_cli._common.output import print_json, unchecked_note

# The scenario files that did not load, and why.
Unreadable = dict[Path, list[Mistake]]


@dataclass(frozen=True)
class Reports:
    as_json: bool
    junit: Path | None
    html: Path | None
    vcd: Path | None
    record: Path | None = None

    def __post_init__(self) -> None:
        for path in filter(None, (self.junit, self.html, self.vcd, self.record)):
            check_writable(path)

    def write_files(self, results: list[Result], lost: str, unreadable: Unreadable) -> None:
        errors = {str(path): str(BadInputError(*found)) for path, found in unreadable.items()}
        if self.junit:
            write_text(self.junit, junit_xml(results, lost, errors))
        if self.html:
            write_text(
                self.html, report_page(results, "\n".join(filter(None, [lost, *errors.values()])))
            )
        if self.record:
            write_text(self.record, recording_of(results))
        if self.vcd:
            write_vcd(results, waves := io.StringIO())
            write_text(self.vcd, waves.getvalue())


def check_writable(path: Path) -> None:
    if path.is_dir() or not path.parent.is_dir():
        fix = "Name a file in a folder that exists."
        raise BadInputError(Mistake(str(path), "cannot be written", fix))


def write_text(path: Path, text: str) -> None:
    try:
        path.write_text(text, encoding="utf-8", errors="backslashreplace")
    except OSError as error:
        cause = f"cannot be written: {error.strerror}"
        raise BadInputError(Mistake(str(path), cause, "Name another file.")) from None


def run_suite(
    scenarios: Iterable[Scenario],
    run: Callable[[Scenario], Result],
    reports: Reports,
    list_key: str,
    unreadable: Unreadable | None = None,
) -> tuple[int, list[Result]]:
    """Returns the exit status, and the results so far."""
    results: list[Result] = []
    lost = ""
    try:
        for scenario in scenarios:
            results.append(run(scenario))
            if not reports.as_json:
                _print_result(results[-1])
    except LinkError as error:
        lost = str(error)
        print(lost, file=sys.stderr)
    unreadable = unreadable or {}
    mistakes = BadInputError(*(each for found in unreadable.values() for each in found))
    if unreadable:
        print(mistakes, file=sys.stderr)
    reports.write_files(results, lost, unreadable)
    failed = sum(1 for result in results if result.failure)
    passed, interpreter = len(results) - failed, results[0].interpreter if results else None
    if reports.as_json:
        summary = {
            "passed": passed,
            "failed": failed,
            "interpreter": interpreter,
            "error": lost or None,
            "not_loaded": list(map(str, unreadable)),
            "mistakes": list(map(asdict, mistakes.mistakes)),
        }
        print_json(summary | {list_key: [_as_json(result) for result in results]})
    else:
        notes = dict.fromkeys(unchecked_note(r.scenario.tables.control.layout) for r in results)
        print(*(f"{note}\n" for note in notes if note), sep="", end="")
        ending = "The rest did not run." if lost else f"The firmware ran on {interpreter}."
        print(
            *(f"ERROR {printable(str(path))} did not load\n" for path in unreadable), sep="", end=""
        )
        not_loaded = f", {len(unreadable)} did not load" if unreadable else ""
        print(f"{passed} passed, {failed} failed{not_loaded}. {ending}")
    return LINK_FAILED if lost else BAD_INPUT if unreadable else FAILED if failed else 0, results


def _print_result(result: Result) -> None:
    verdict = "FAIL" if result.failure else "pass"
    how = "simulated" if result.jitter_ms is None else f"in real time, jitter {result.jitter_ms} ms"
    print(f"{verdict}  {printable(result.scenario.name)}  ({result.simulated_s:.1f} s {how})")
    if result.failure:
        print(textwrap.indent(str(result.failure), " " * 6))
    sys.stdout.flush()


def _as_json(result: Result) -> dict[str, object]:
    return {
        "name": result.scenario.name,
        "file": str(result.scenario.path),
        "passed": result.failure is None,
        "simulated_s": result.simulated_s,
        "jitter_ms": result.jitter_ms,
        "unchecked": result.scenario.tables.control.layout.unchecked,
        "failure": asdict(result.failure) if result.failure else None,
    }
