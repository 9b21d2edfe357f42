"""The commissioning tests of how locks end: by a train, by time, or after a power cut."""

import math
from collections.abc import Iterator
from itertools import pairwise

from stellwerk._describing.layout.model import OTHER_LIE, Layout
from stellwerk._operating.commands.words import quoted
from stellwerk._simulating.commissioning.survey import Surveyed, first_seen_at_boundaries

_CREEP_MPS = 20 / 3.6
# A timer may be this much off, on a rig that runs in real time.
_LEEWAY_S = 0.5


def seconds(time_s: float) -> str:
    return f"{max(math.ceil(1000 * time_s), 0)}ms"


def _lifting(layout: Layout, section: str) -> list[str]:
    warning = [f"lift {quoted(section)}"] if layout.rules.remember_trains else []
    return [*warning, f"vacate {quoted(section)}"]


def _held_until(claim: str, freed: str, time_s: float, layout: Layout) -> list[str]:
    late_s = layout.timing.signal_s + 2 * _LEEWAY_S + 1
    early = [f"expect {claim} for {seconds(time_s - _LEEWAY_S)}"] if time_s > _LEEWAY_S else []
    return [*early, f"expect {freed} within {seconds(late_s)}"]


def passage(layout: Layout, route: str, move: Surveyed) -> Iterator[str]:
    timing, sections = layout.timing, [quoted(name) for name in move.sections]
    pause_s = layout.longest_clear_s + timing.signal_s + 1
    pause = f"wait {seconds(pause_s)}"
    # A train that is not seen to come from the signal may have come in at a boundary. Or it may
    # be a flicker, with the real one still on undetected track in the approach.
    is_in_doubt = (
        move.sections[0] in first_seen_at_boundaries(layout) or move.may_be_approached_unseen
    )
    behind_signal = [quoted(move.rear)] if move.rear and is_in_doubt else []
    yield from (f"occupy {name}" for name in (*behind_signal, sections[0]))
    yield from (f"vacate {name}" for name in behind_signal)
    for index, (behind, ahead) in enumerate(pairwise(sections), 1):
        yield from (pause, *(f"expect section {later} locked" for later in sections[index:]))
        yield from _flank_locks(move, index - 1)
        yield from (f"occupy {ahead}", f"vacate {behind}", pause, f"expect section {behind} free")
    last_m = sum(way.piece.length_m for way in move.path if way.piece.section == move.sections[-1])
    overlap_s = timing.overlap_s + last_m / _CREEP_MPS if move.overlap else 0
    if (left_s := overlap_s - pause_s - _LEEWAY_S) > 0:
        first, *others = map(quoted, move.overlap_sections)
        yield from (f"expect section {name} locked" for name in others)
        yield f"expect section {first} locked for {seconds(left_s)}"
    yield from _lifting(layout, move.sections[-1])
    yield f"expect route {route} free within {seconds(timing.release_s + 2 * pause_s + 3)}"


def loose_passage(layout: Layout, route: str, move: Surveyed) -> Iterator[str]:
    """For a shunt, and where some track is undetected: it is locked ahead, and free in the end."""
    timing, entry = layout.timing, quoted(move.entry.name)
    pause = f"wait {seconds(layout.longest_clear_s + timing.signal_s + 1)}"
    sections = [*filter(None, [move.rear]), *move.detected]
    for at, name in enumerate(sections):
        yield from (
            f"expect section {quoted(ahead)} locked"
            for ahead in move.detected
            if ahead in sections[at:]
        )
        yield from (f"occupy {quoted(name)}", pause)
        if move.is_shunt and name in move.detected[:1]:
            yield f"expect signal {entry} shunt"
        if at:
            yield from (f"vacate {quoted(sections[at - 1])}", pause)
    # If it vanished at once, it might be a flicker, and the train still out of sight.
    if move.detected and not layout.undetected.isdisjoint(move.sections[:-1]):
        yield f"wait {seconds(timing.release_s + 1)}"
    yield from (*_lifting(layout, sections[-1]), pause, f"expect signal {entry} stop")
    creep_s = sum(way.piece.length_m for way in move.path) / _CREEP_MPS
    overlap_s = timing.overlap_s + creep_s if move.overlap else 0
    yield f"expect route {route} free within {seconds(timing.release_s + overlap_s + 3)}"


def _flank_locks(move: Surveyed, step: int) -> Iterator[str]:
    """Each stays until the train has left the last section that it protects."""
    for name, lie in move.flank_points.items():
        if move.flank_steps[name] >= step:
            yield f"refused lever {quoted(name)} {OTHER_LIE[lie]}"


def timed_checks(layout: Layout, route: str, move: Surveyed) -> Iterator[tuple[str, list[str]]]:
    timing, own = layout.timing, {*move.sections, *move.overlap_sections}
    held, free = f"route {route} held", f"route {route} free"
    is_blind = (
        move.sections[0] not in move.detected if move.is_shunt else move.may_be_approached_unseen
    )
    cancelling = [f"cancel {route}", *_held_until(held, free, timing.release_s * is_blind, layout)]
    by_release = [
        f"cancel {route}",
        f"expect {held} for {seconds(timing.release_s + timing.signal_s + 2)}",
        f"release {route}",
        *_held_until(held, free, timing.release_s, layout),
    ]
    hides_head = _starts_with_unseen_danger(layout, move)
    if hides_head and not move.rear and move.detected:
        yield "needs a release, since a train may be past its signal unseen", by_release
    elif is_blind:
        yield "is held for release_s, since a train may be unseen", cancelling
    elif move.is_shunt and move.rear and move.rear not in own:
        yield "is freed at once", [f"occupy {quoted(move.rear)}", *cancelling]
    else:
        yield "is freed at once if nothing approaches", cancelling
    for section in (name for name in move.approach if name not in own | layout.undetected):
        if hides_head and (section == move.rear or (move.detected and not move.rear)):
            yield (
                f"needs a release with a train on {section}",
                [f"occupy {quoted(section)}", *by_release],
            )
            continue
        lines = [f"occupy {quoted(section)}", f"cancel {route}"]
        lines += _held_until(held, free, timing.release_s, layout)
        yield f"is held for release_s with a train on {section}", lines
    for section in move.detected[:1]:
        first, clear_s = quoted(section), layout.clear_s(section)
        lines = [f"occupy {first}", f"vacate {first}"]
        lines += [f"expect section {first} occupied for {seconds(clear_s - _LEEWAY_S / 2)}"]
        yield "waits for clear_s", lines if clear_s > _LEEWAY_S else lines[:2]


def _starts_with_unseen_danger(layout: Layout, move: Surveyed) -> bool:
    """Its first section has no detector, and is more than a plain siding."""
    has_danger = move.roads or not layout.junction_sections.isdisjoint(move.sections)
    leads_on = move.detected or move.exit_signal
    return move.sections[0] in layout.undetected and bool(has_danger or leads_on)


def restart(layout: Layout, move: Surveyed) -> list[str]:
    """A train is in its first section. The rest stays locked until well after it has gone."""
    timing, (first, *rest) = layout.timing, move.sections
    hold_s = layout.startup_s + timing.clear_s
    lines = [f"occupy {quoted(first)}", "power-cycle"]
    lines += [f"refused lever {quoted(name)} normal" for name in list(layout.points)[:1]]
    lines += [f"release {quoted(name)}" for name in layout.counted if name != first]
    lines.append(f"wait {seconds(hold_s + timing.release_s + 2)}")
    lines += [f"expect section {quoted(name)} locked" for name in rest]
    if move.entry.automatic:  # its own route holds that track again
        return lines
    if first in first_seen_at_boundaries(layout):  # a way in is free as soon as it is clear
        return lines
    last = f"section {quoted(rest[-1])}"
    lines.append(f"vacate {quoted(first)}")
    lines.append(f"expect {last} locked for {seconds(timing.release_s - _LEEWAY_S)}")
    return lines
