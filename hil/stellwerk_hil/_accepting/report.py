"""An acceptance as one page to keep, and as JSON."""

from collections.abc import Iterator
from dataclasses import asdict
from html import escape
from importlib.metadata import version

from stellwerk._common.printed_page import page_of, table_of
from stellwerk_hil._accepting.acceptance import Acceptance

WORDS = {True: "pass", False: "FAIL", None: "-"}


def verdict_of(found: Acceptance) -> str:
    if found.cut_short:
        return f"The board is not accepted, for the run is incomplete. {found.cut_short}"
    return "The board is accepted." if found.is_accepted else "The board is not accepted."


def report_json(found: Acceptance) -> dict[str, object]:
    return {
        "accepted": found.is_accepted,
        "error": found.cut_short or None,
        "checksum": f"{found.cabling.wiring.tables.checksum:08x}",
        "stages": [{"name": n, "passed": p, "words": w} for n, p, w in found.stages()],
        "tests": [
            {"name": r.scenario.name, "failure": asdict(r.failure) if r.failure else None}
            for r in found.results
        ],
        "left_out": [check.title for check in found.left_out],
        "faults": [asdict(each) | {"passed": each.is_sound} for each in found.findings],
        "reactions": [
            {"input": cause, "output": effect, "ms": ms}
            for (cause, effect), ms in sorted(found.reactions().items())
        ],
    }


def report_page(found: Acceptance) -> str:
    wiring = found.cabling.wiring
    layout = wiring.tables.control.layout
    notes = [
        verdict_of(found),
        f"Layout {layout.path.name}, whose tables have the checksum {wiring.tables.checksum:08x}.",
        f"{wiring.board.title}, tested {found.where}.",
        f"Begun on {found.began:%Y-%m-%d at %H:%M %Z}, with Stellwerk {version('stellwerk')}.",
    ]
    if found.results:
        jitter_ms = max(result.jitter_ms or 0 for result in found.results)
        notes.append(f"The board ran {found.results[0].interpreter}. Jitter: {jitter_ms} ms.")
    if layout.unchecked:
        notes.append(f"Unchecked, with no detection or proving: {', '.join(layout.unchecked)}")
    notes.append("The chips, the railway and its wiring were played, and are not tested by this.")
    return page_of(f"Acceptance of a board for {layout.path.stem}", notes, _parts(found))


def _parts(found: Acceptance) -> Iterator[str]:
    yield table_of(
        ["stage", "result", "found"], ([n, WORDS[p], words] for n, p, words in found.stages())
    )
    for result in (result for result in found.results if result.failure):
        yield f"<h2>{escape(result.scenario.name)}</h2><pre>{escape(str(result.failure))}</pre>"
    worst_first = sorted(found.findings, key=lambda f: (f.is_sound, f.verdict != "not detectable"))
    tables = {
        "Spoilt wires": (
            ["result", "fault", "verdict", "due", "because"],
            [[WORDS[f.is_sound], f.fault, f.verdict, f.due or "", f.because] for f in worst_first],
        ),
        "Reaction": (
            ["input goes off", "signal drops", "at most, ms"],
            [[*pair, str(ms)] for pair, ms in sorted(found.reactions().items())],
        ),
        "Commissioning": (
            ["result", "test"],
            [[WORDS[not result.failure], result.scenario.name] for result in found.results]
            + [["left out", check.title] for check in found.left_out],
        ),
        "Harness": (["wire", "board pin", "fixture pin", "driven by"], found.cabling.rows()),
    }
    for title, (heads, rows) in tables.items():
        if rows:
            yield f"<h2>{title}</h2>{table_of(heads, rows)}"  # type: ignore[arg-type]
