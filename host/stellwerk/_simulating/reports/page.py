"""One HTML page that needs no other file."""

from collections.abc import Iterator
from html import escape
from itertools import count

from stellwerk._simulating.reports.waves import Waves, reactions, waves_of
from stellwerk._simulating.scenario.runner import Result

_STYLE = """
body { font: 15px sans-serif; margin: 2em auto; max-width: 70em; padding: 0 1em }
td, th { border-bottom: 1px solid #ccc; padding: .2em 1em .2em 0; text-align: left }
pre { background: #f4f4f4; overflow-x: auto; padding: .7em }
svg { font: 12px monospace; width: 100% } path { fill: none; stroke: #036; stroke-width: 1.5 }
.tick { stroke: #0002; stroke-width: 1 }
"""
_LABELS, _PLOT, _ROW = 240, 720, 22
_MOST_WIRES = 40
_MOST_TICKS = 10
_CAUSE_WITHIN_MS = 500


def report_page(results: list[Result], lost: str) -> str:
    return "\n".join(_parts(results, lost))


def _row(tag: str, *cells: object) -> str:
    return "<tr>" + "".join(f"<{tag}>{escape(str(cell))}</{tag}>" for cell in cells) + "</tr>"


def _parts(results: list[Result], lost: str) -> Iterator[str]:
    failed = [result for result in results if result.failure]
    heading = f"{len(results) - len(failed)} passed, {len(failed)} failed"
    yield f'<!doctype html><html lang="en"><meta charset="utf-8"><title>{heading}</title>'
    yield f"<style>{_STYLE}</style><h1>{heading}</h1>"
    if lost:
        yield f"<p><strong>The run is incomplete: {escape(lost)}</strong></p>"
    if results:
        jitters = [result.jitter_ms for result in results if result.jitter_ms is not None]
        how = f"in real time, with {max(jitters)} ms of jitter" if jitters else "in lockstep"
        yield f"<p>The firmware ran on {escape(results[0].interpreter)}, {how}.</p>"
    if unchecked := sorted(
        {name for r in results for name in r.scenario.tables.control.layout.unchecked}
    ):
        yield f"<p>Unchecked, with no detection or proving: {escape(', '.join(unchecked))}</p>"
    for result in failed:
        yield f"<h2>{escape(result.scenario.name)}</h2><pre>{escape(str(result.failure))}</pre>"
        yield from _diagram(waves_of(result), round(1000 * result.simulated_s))

    slowest: dict[tuple[str, str], int] = {}
    for result in results:
        for cause, effect, ms in reactions(waves_of(result), _CAUSE_WITHIN_MS):
            slowest[cause, effect] = max(ms, slowest.get((cause, effect), 0))
    yield "<h2>Reaction times</h2>"
    yield "<p>On the fixture, from pin to pin. Elsewhere, 0 is the scan that saw the input.</p>"
    yield "<table>"
    yield _row("th", "input goes off", "output goes off", "at most, ms")
    yield from (_row("td", *pair, ms) for pair, ms in sorted(slowest.items()))
    yield "</table><h2>All tests</h2><table>" + _row("th", "result", "test", "simulated s")
    for result in results:
        yield _row(
            "td", "FAIL" if result.failure else "pass", result.scenario.name, result.simulated_s
        )
    yield "</table></html>\n"


def _diagram(waves: Waves, end_ms: int) -> Iterator[str]:
    """The wires that changed last, up to the failure."""
    changing = sorted((w for w in waves if len(waves[w]) > 1), key=lambda w: -waves[w][-1][0])
    shown = [wire for wire in waves if wire in changing[:_MOST_WIRES]]
    height = _ROW * (len(shown) + 1)
    width = _LABELS + _PLOT + 30
    yield f'<svg viewBox="0 0 {width} {height}" role="img" aria-label="Timing diagram">'
    for row, wire in enumerate(shown):
        base = _ROW * (row + 1) - 6
        steps = "".join(
            f"H{_LABELS + _PLOT * at_ms / max(end_ms, 1):.1f}V{base - 13 * is_on}"
            for at_ms, is_on in waves[wire][1:]
        )
        yield f'<text y="{base}">{escape(wire.name)}</text>'
        yield f'<path d="M{_LABELS} {base - 13 * waves[wire][0][1]}{steps}H{_LABELS + _PLOT}"/>'
    steps_ms = (figure * 10**power for power in count() for figure in (1, 2, 5))
    step_ms = next(each for each in steps_ms if each * _MOST_TICKS >= end_ms)
    for at_ms in range(0, end_ms + 1, step_ms):
        x = _LABELS + _PLOT * at_ms / max(end_ms, 1)
        yield f'<path class="tick" d="M{x:.1f} 0V{height - _ROW + 4}"/>'
        yield f'<text x="{x:.1f}" y="{height - 4}" text-anchor="middle">{at_ms / 1000:g} s</text>'
    yield "</svg>"
