"""No route but an onward one is let into an overlap, and no overlap is laid over such a route."""

from collections.abc import Iterator

from stellwerk._describing.layout.model import Layout, Signal
from stellwerk._describing.layout.moves import Move, Run
from stellwerk._proving.step import Claim, State, Step
from stellwerk._proving.survey import Surveyed
from stellwerk._proving.symbolic.circuit import Truth
from stellwerk_fw.rules import elements as e


def kept_apart(step: Step, name: str, routes: dict[str, Surveyed]) -> Iterator[Claim]:
    """Locks come only from commands, so it is enough that none brings them together."""
    words, number, found = step.words, step.numbers.routes[name], step.middle or step.before
    ours = routes[name]
    for choice, overlap in enumerate(ours.overlaps, 1):
        onward, sections = _onward_signals(step.layout, ours.move, overlap), set(overlap.sections)
        was_ours = _holds(step, found, number, choice)
        is_ours = _takes(step, number, choice)
        for rival, theirs in routes.items():
            if rival == name or theirs.move.entry in onward:
                continue
            other, path = step.numbers.routes[rival], theirs.move.path.sections
            shown = (("expect", "route", rival, "free"),)
            if steps := [at for at, section in enumerate(path) if section in sections]:
                fault = f"route {rival} is let into the overlap of {name}"
                yield Claim(2, -words.both(was_ours, _takes(step, other)), fault, shown)
                fault = f"the overlap of {name} is laid over route {rival}"
                yield Claim(2, -words.both(is_ours, found.locks(other, steps[-1])), fault)
            for their_choice, run in enumerate(theirs.overlaps, 1):
                is_shared = theirs.move.exit_signal is ours.move.exit_signal
                follows = ours.move.entry in _onward_signals(step.layout, theirs.move, run)
                if sections.intersection(run.sections) and not (is_shared or follows):
                    clash = words.both(was_ours, _takes(step, other, their_choice))
                    yield Claim(2, -clash, f"the overlaps of {rival} and {name} meet", shown)


def _onward_signals(layout: Layout, move: Move, overlap: Run) -> list[Signal | None]:
    return [move.exit_signal, *map(layout.signal_before, overlap.ways)]


def _holds(step: Step, state: State, route: int, choice: int) -> Truth:
    is_chosen = step.words.equal(state.word(route, e.Route.held_overlap), choice)
    return step.words.both(state.flag(route, e.Route.held), is_chosen)


def _takes(step: Step, route: int, choice: int = 0) -> Truth:
    takes = step.takes(route)
    return step.words.both(takes, _holds(step, step.after, route, choice)) if choice else takes
