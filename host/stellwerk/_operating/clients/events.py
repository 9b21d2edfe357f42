"""What happened in a run, in a signaller's words."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from stellwerk._common.mistakes import printable
from stellwerk._operating.clients.status import Status


@dataclass(frozen=True)
class Event:
    """`kind` is the kind of element, or `command`, `alarm` or `log`."""

    at_ms: int
    kind: str
    text: str

    def __str__(self) -> str:
        return f"{self.at_ms / 1000:8.2f} s  {printable(self.text)}"


class Moment(NamedTuple):
    """The box's wires after a scan in which something changed."""

    at_ms: int
    inputs: bytes
    outputs: bytes
    report: bytes


def changes(before: Status, after: Status) -> Iterator[tuple[str, str]]:
    """The kind and text of each difference, causes before their effects."""
    numbering = after.numbering
    differing = {
        number
        for old, new in ((before.report, after.report), (before.outputs, after.outputs))
        if old != new
        for number, pair in enumerate(zip(old, new, strict=True))
        if pair[0] != pair[1]
    }
    kinds = (
        ("section", "is", numbering.sections, Status.occupancy),
        ("lever", "is", numbering.levers, Status.lever),
        ("route", "is", numbering.routes, Status.route),
        ("points", "are", numbering.points, Status.points),
        ("level crossing", "is", numbering.level_crossings, Status.level_crossing),
        ("signal", "shows", numbering.signals, Status.aspect),
        ("retarder", "is", numbering.yards, Status.retarder),
    )
    named = [(numbering.names.get(number, ""), number) for number in sorted(differing)]
    for kind, verb, numbers, state in kinds:
        for name, number in named:
            if numbers.get(name) == number and state(before, name) != state(after, name):
                yield kind, f"{kind} {name} {verb} {state(after, name)}"
    for name in numbering.ground_frames:
        if before.ground_frame(name) != after.ground_frame(name):
            yield "points", f"ground frame {name} is {after.ground_frame(name)}"
    for name in numbering.lines:
        if (words := after.block(name).words) != before.block(name).words:
            yield "block", f"line {name} {words}"
    for name, deck in numbering.layout.decks.items():
        if before.deck_in_words(name) != after.deck_in_words(name):
            yield "points", f"{deck.noun} {name} is {after.deck_in_words(name)}"
    if before.bell != after.bell:
        yield "bell", "the bell rings" if after.bell else "the bell stops"
    if before.starting_up and not after.starting_up:
        yield "box", "the start-up hold ends"
