"""What a signal engineer would warn of, on a railway of several boxes."""

from collections.abc import Iterator, Sequence

from stellwerk._common.mistakes import Mistake
from stellwerk._describing.control.model import ControlTable
from stellwerk._describing.layout.neighbours import ends_of


def line_warnings(controls: Sequence[ControlTable]) -> Iterator[Mistake]:
    single = {control.layout: _lines_with_no_loop(control) for control in controls}
    for name, (first, *others) in ends_of(list(single)).items():
        if not others:
            fix = "Name its neighbour's layout too, or check the line's spelling."
            yield first.mistake(("block", name), "none of these layouts has its other end", fix)
        elif name in single[first] and name in single[others[0]]:
            cause = (
                f"trains can pass neither here nor in {others[0].path.name}, so two may be let "
                "in towards each other, and one must then go back"
            )
            yield first.mistake(("block", name), cause, "Let one box work both, or add a loop.")


def _lines_with_no_loop(control: ControlTable) -> set[str]:
    """Those whose trains run on to another line, and could not pass one off that."""
    lines = [line for line in control.layout.block_lines.values() if line.home and line.sends]
    return {
        line.name
        for line in lines
        for other in lines
        if other is not line
        and (
            not set(line.sections).isdisjoint(other.sections)
            or any(m.signal == other.home for m in control.meetings.get(line.home or "", ()))
        )
    }
