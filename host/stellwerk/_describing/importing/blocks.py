"""Makes a layout of a line, with automatic block signals."""

from bisect import bisect_left, bisect_right
from itertools import pairwise

from stellwerk._describing.importing.draft import Draft
from stellwerk._describing.importing.line import Line

# A signal goes to a joint that is this near, rather than cutting off a sliver.
_NEAR_M = 1.0


def signals_along(line: Line, spacing_m: float) -> int:
    """No block is shorter than the spacing, but the shortest line still gets one signal."""
    return max(int(line.intervals[-1].end_m // spacing_m) - 1, 1)


def with_block_signals(line: Line, spacing_m: float) -> Draft:
    length_m, starts = line.intervals[-1].end_m, [each.start_m for each in line.intervals]
    spacing_m = min(spacing_m, length_m / 2)
    posts = []
    for number in range(1, signals_along(line, spacing_m) + 1):
        at_m = round(number * spacing_m, 3)
        near = starts[bisect_left(starts, at_m - _NEAR_M, 1) : bisect_right(starts, at_m + _NEAR_M)]
        posts.append(near[0] if near else at_m)
    draft = Draft(line.name, list(line.notes))
    draft.note(f"Automatic signals stand every {spacing_m:g} m, for trains from start to end.")
    draft.note("Each block is one track circuit, and trains only leave at the end.")
    cuts = sorted({*starts, *posts, length_m})
    joints = ["start", *(f"j{number}" for number in range(1, len(cuts) - 1)), "end"]
    for number, (start_m, end_m) in enumerate(pairwise(cuts), 1):
        interval = line.intervals[bisect_right(starts, start_m) - 1]
        block = bisect_right(posts, start_m)
        draft.tables["track"][f"T{number}"] = {
            "ends": joints[number - 1 : number + 1],
            "length": float(end_m - start_m),
            "section": f"B{block}",
            "gradient": interval.gradient_per_mille,
            "radius": interval.radius_m,
            "speed": interval.speed_kmh,
        }
        if block and posts[block - 1] == start_m:
            keys = {"at": joints[number - 1], "into": f"T{number}", "automatic": True}
            draft.tables["signal"][f"S{block}"] = {**keys}
    draft.tables["track"][f"T{len(cuts) - 1}"]["one_way"] = True
    return draft
