"""Finds where the layouts of several boxes disagree about the lines between them."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from stellwerk._common.mistakes import Mistake
from stellwerk._describing.layout.model import BlockLine, Layout


def ends_of(layouts: Sequence[Layout]) -> dict[str, list[Layout]]:
    """By line, the layouts that name it."""
    ends = defaultdict(list)
    for layout in layouts:
        for name in layout.block_lines:
            ends[name].append(layout)
    return dict(ends)


def disagreements(layouts: Sequence[Layout]) -> Iterator[Mistake]:
    for name, (first, *others) in ends_of(layouts).items():
        key, ours = ("block", name), first.block_lines[name]
        if others[1:]:
            cause = f"{first.path.name} and {others[0].path.name} are its two ends already"
            yield others[1].mistake(key, cause, "Give each line between two boxes its own name.")
        for layout in others[:1]:
            theirs = layout.block_lines[name]
            if theirs.kind != ours.kind:
                cause = f'it is "{theirs.kind}" here, but "{ours.kind}" in {first.path.name}'
                yield layout.mistake(key, cause, "Give both ends the same `kind`.")
            if (theirs.sends, bool(theirs.home)) != (bool(ours.home), ours.sends):
                cause = f"trains {_traffic(theirs)} here, and {_traffic(ours)} in {first.path.name}"
                yield layout.mistake(key, cause, "Make `one_way` agree on the track at both ends.")


def _traffic(line: BlockLine) -> str:
    if line.sends and line.home:
        return "run both ways"
    return "only leave" if line.sends else "only come in"
