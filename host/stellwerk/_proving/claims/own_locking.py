"""What is claimed of the user's own locking, and what he has given up."""

from collections.abc import Iterator

from stellwerk._describing.layout.moves import Move
from stellwerk._describing.layout.running_lines import running_lines_of
from stellwerk._proving.step import Claim, Step
from stellwerk_fw.rules import elements as e


def of_route(step: Step, move: Move) -> Iterator[Claim]:
    """Its `needs` are claimed with its aspect."""
    words, name, layout = step.words, move.name, step.layout
    own = layout.own_locking[name]
    for points in own.no_flank:
        reason = f"You have given up points {points} as its flank protection, so they may lead a "
        step.waivers.add(f"route {name}", reason + "vehicle that runs away into its side.")
    for points, lie in own.needs.items():
        if points not in move.path.lies and running_lines_of(layout).harm_by(
            points, lie, is_shunt=move.is_shunt
        ):
            reason = f"Its `needs` holds points {points} {lie}, which opens a siding towards a "
            step.waivers.add(f"route {name}", reason + "running line, or closes such a line.")
    for other in own.excludes:
        pair = [step.numbers.routes[each] for each in (name, other)]
        were_held, are_held = (
            words.every(state.flag(number, e.Route.held) for number in pair)
            for state in (step.before, step.after)
        )
        fault = f"routes {name} and {other} are held together, though one excludes the other"
        yield Claim(2, words.implies(are_held, were_held), fault)
