"""Finds where the board files of several boxes disagree about how a line is carried."""

from collections.abc import Iterator, Sequence

from stellwerk._building.wiring.model import Wiring
from stellwerk._buses.brokers import ON_BROKER, broker_at
from stellwerk._common.mistakes import Mistake


def carrier_mistakes(name: str, ends: Sequence[Wiring]) -> Iterator[Mistake]:
    """Of a line's two ends."""
    first, second = ends
    ours, theirs = first.lines[name], second.lines[name]
    there = first.board_file.name
    for wiring, other in (ends, ends[::-1]):
        if not (link := wiring.lines[name]).is_sealed:
            layout = other.tables.control.layout.path.name
            cause = f'its link is "{link.carrier}", so it cannot reach the box of {layout}'
            yield _at(wiring, name, cause, 'Give both ends link = "uart", or both "mqtt".')
    if not (ours.is_sealed and theirs.is_sealed):
        return
    if ours.carrier != theirs.carrier:
        cause = f'its link is "{theirs.carrier}" here, but "{ours.carrier}" in {there}'
        yield _at(second, name, cause, "Give both ends the same `link`.")
    elif ours.carrier == "uart" and ours.keys.baud != theirs.keys.baud:
        cause = f"it is at {theirs.keys.baud} baud here, but at {ours.keys.baud} in {there}"
        yield _at(second, name, cause, "Give both ends the same `baud`.")
    elif ours.carrier == "uart":
        for wiring, other in (ends, ends[::-1]):
            for odd in sorted(_sharing(wiring, name) - _sharing(other, name)):
                cause = f"it shares its wires with {odd} here, but not in {other.board_file.name}"
                yield _at(wiring, name, cause, "Share a UART at both ends, or at neither.")


def broker_warnings(name: str, ends: Sequence[Wiring]) -> Iterator[Mistake]:
    """One broker may have several names, so this is no mistake."""
    ours, theirs = (wiring.lines[name] for wiring in ends)
    if ours.carrier == theirs.carrier == ON_BROKER and broker_at(ours.at) != broker_at(theirs.at):
        cause = f"its broker is {theirs.at} here, but {ours.at} in {ends[0].board_file.name}"
        yield _at(ends[1], name, cause, "See that both are names of the same broker.")


def _sharing(wiring: Wiring, name: str) -> set[str]:
    own = wiring.lines[name]
    links = (link for link in wiring.lines.values() if link.carrier == "uart")
    return {link.name for link in links if (link.bus, link.at) == (own.bus, own.at)}


def _at(wiring: Wiring, line: str, cause: str, fix: str) -> Mistake:
    return Mistake(str(wiring.board_file), cause, fix, key=f"block.{line}")
