"""Reads the yards of a layout whose track is sound."""

from itertools import groupby
from typing import Any

from stellwerk._common.mistakes import suggestion
from stellwerk._common.toml import TomlFile
from stellwerk._describing.layout.model import Layout, Passage, Signal, Yard
from stellwerk._describing.layout.schema import YardKeys

_LEAST_SCANS = 20
# Over a longer trap, a runaway's mean speed says too little of its last.
_LONGEST_TRAP_MS = 15_000


def read_yards(file: TomlFile, table: dict[str, Any], layout: Layout) -> dict[str, Yard]:
    yards: dict[str, Yard] = {}
    for name, given in table.items():
        if not (keys := file.validate(YardKeys, ("yard", name), given)):
            continue
        signal = layout.stop_signals.get(keys.signal)
        ways = _blocking_distance(layout, signal) if signal else ()
        yard = Yard(name, keys.signal, ways, keys.trap, keys.retarder, keys.speed)
        if objection := _objection(layout, yard, yards):
            key, cause, fix = objection
            file.blame(("yard", name, key) if key else ("yard", name), cause, fix)
        else:
            yards[name] = yard
    return yards


def _blocking_distance(layout: Layout, signal: Signal) -> tuple[Passage, ...]:
    ways = {layout.beyond(signal)[0]: None}
    while True:
        last = next(reversed(ways))
        onward = layout.onward(last)
        ahead = layout.signal_after(last)
        if not onward or onward[0] in ways or (ahead and ahead.ends_main_routes):
            return tuple(ways)
        ways[onward[0]] = None


def _objection(layout: Layout, yard: Yard, others: dict[str, Yard]) -> tuple[str, str, str] | None:
    if yard.name in layout.signals or yard.name in layout.points or yard.name in layout.sections:
        return "", "a signal, a section or a set of points has this name too", "Rename the yard."
    if not yard.ways:
        cause = f'there is no main signal "{yard.signal}"'
        return "signal", cause, suggestion(yard.signal, layout.stop_signals)
    if unseen := sorted(layout.undetected.intersection(yard.sections)):
        return "", f"section {unseen[0]} of its track has no detector", "Give it a track circuit."
    if any(layout.signal_after(way) for way in yard.ways[:-1]) or not layout.in_rear(
        layout.signals[yard.signal]
    ):
        return "signal", "needs track in rear, and no shunt signal ahead", "Move the signal."
    if any(other.signal == yard.signal for other in others.values()):
        return "signal", "another yard has this signal too", "Give each track its own."
    if not layout.signals[yard.signal].automatic or any(way.lie for way in yard.ways):
        cause = "a yard's signal must be automatic, with no points before the next signal"
        return (
            "signal",
            cause,
            "Add automatic = true, and keep points out of the blocking distance.",
        )
    for key, section in (("trap", yard.trap), ("retarder", yard.retarder)):
        if section not in yard.sections:
            cause = f'"{section}" is not a section between {yard.signal} and the next signal'
            return key, cause, suggestion(section, yard.sections)
    if len(list(groupby(way.piece.section for way in yard.ways))) > len(yard.sections):
        return "", "its track runs through one section twice", "Split that section."
    if not yard.near[1:]:
        return "trap", "must come before the retarder", "Name an earlier section."
    if yard.trap == yard.sections[0]:
        return "trap", "would time a cut from rest", "Put a section between it and the signal."
    if (set(yard.sections) - set(yard.ahead)) & layout.junction_sections:
        return "retarder", "must come before any crossing", "Name an earlier section."
    if not _LEAST_SCANS * layout.timing.scan_ms <= yard.quickest_ms <= _LONGEST_TRAP_MS:
        cause = f"takes {yard.quickest_ms / 1000:g} s to run, which cannot be timed"
        return "trap", cause, f"Make it take from {_LEAST_SCANS} scans to 15 s."
    return None
