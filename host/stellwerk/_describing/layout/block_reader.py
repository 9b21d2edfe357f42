"""Reads the block lines that a layout lists, and finds the home signal of each."""

from dataclasses import replace
from typing import Any

from stellwerk._common.mistakes import suggestion
from stellwerk._common.toml import TomlFile
from stellwerk._describing.layout.model import BlockLine, Layout, Passage, Signal
from stellwerk._describing.layout.schema import BlockKeys


def with_block_lines(file: TomlFile, tables: dict[str, Any], layout: Layout) -> Layout:
    """An automatic signal onto a line holds no route. The box sets it for each train instead."""
    lines: dict[str, BlockLine] = {}
    for name, table in tables.items():
        keys = file.validate(BlockKeys, ("block", name), table)
        if keys and _is_free_boundary(file, name, keys.at, layout, lines):
            lines[name] = _line(file, name, keys, layout)
    signals = dict(layout.signals)
    for signal in (each for each in layout.signals.values() if each.automatic):
        ends = layout.ends_ahead(signal)
        if onto := next((line for line in lines.values() if line.joint in ends), None):
            behind = next((line for line in lines.values() if line.home == signal.name), None)
            if behind and onto.kind == "automatic":
                lines[behind.name] = replace(behind, passes_on=True)
                signals[signal.name] = replace(signal, automatic=False)
            else:
                _blame_automatic(file, signal, onto)
    return replace(layout, block_lines=lines, signals=signals) if lines else layout


def _blame_automatic(file: TomlFile, signal: Signal, onto: BlockLine) -> None:
    cause = (
        f"it reads onto block line {onto.name}, so it can be automatic only if that line is too, "
        "and it is the home signal of another"
    )
    file.blame(("signal", signal.name, "automatic"), cause, "Remove `automatic`.")


def _is_free_boundary(
    file: TomlFile, name: str, joint: str, layout: Layout, lines: dict[str, BlockLine]
) -> bool:
    ends = [each for each, pieces in layout.joints.items() if len(pieces) == 1]
    if name in layout.sections:
        file.blame(("block", name), "a section has this name too", "Give the line its own name.")
    elif joint not in ends:
        fix = suggestion(joint, [each for each in ends if each not in layout.stops])
        file.blame(("block", name, "at"), f'there is no boundary "{joint}"', fix)
    elif joint in layout.stops:
        listed = "closed" if joint in layout.closed else "buffers"
        listed = "traps" if joint in layout.traps else listed
        cause = f'joint "{joint}" is in `{listed}`, so no train can run through it'
        file.blame(("block", name, "at"), cause, f"Take it out of `{listed}`.")
    elif other := next((line for line in lines.values() if line.joint == joint), None):
        cause = f'block line {other.name} is at "{joint}" already'
        file.blame(("block", name, "at"), cause, "Give each line its own boundary.")
    else:
        return True
    return False


def _line(file: TomlFile, name: str, keys: BlockKeys, layout: Layout) -> BlockLine:
    ahead = layout.joints[keys.at][0].passages_from(keys.at)
    plain = _plain_track(layout, ahead)
    line = BlockLine(name, keys.at, keys.kind, sends=not any(map(_is_only_inwards, plain)))
    if ahead[0].piece.one_way and not ahead[0].forward:
        return line
    roads = {piece: road.name for road in layout.level_crossings.values() for piece in road.pieces}
    ways: list[Passage] = []
    while ahead and not layout.signal_before(ahead[0]):
        piece = ahead[0].piece
        if piece.kind != "track" or piece in roads:
            what = (
                f"level crossing {roads[piece]}" if piece in roads else f"{piece.kind} {piece.name}"
            )
            fix = (
                f'Add a home signal with at = "{ahead[0].start}", into = "{piece.name}". '
                "If trains only leave there, give the last piece one_way = true."
            )
            file.blame(("block", name), f"a train off it comes to {what} before any signal", fix)
            return line
        ways.append(ahead[0])
        ahead = layout.onward(ahead[0])
    if not (ahead and (home := layout.signal_before(ahead[0]))):
        file.blame(("block", name), "no signal faces a train off it", "Add a home signal.")
        return line
    return replace(line, way_in=tuple(ways), home=home.name)


def _plain_track(layout: Layout, ahead: tuple[Passage, ...]) -> list[Passage]:
    ways = []
    while ahead and ahead[0].piece.kind == "track":
        ways.append(ahead[0])
        ahead = layout.onward(ahead[0])
    return ways


def _is_only_inwards(way: Passage) -> bool:
    return way.piece.one_way and way.forward
