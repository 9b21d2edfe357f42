"""Makes sections of JMRI's blocks, each with the sensors that must be clear for it."""

from collections import defaultdict
from typing import NamedTuple

from networkx.utils import UnionFind

from stellwerk._buses.addresses import MOST_ADDRESSES
from stellwerk._describing.importing.draft import Names
from stellwerk._describing.importing.jmri.file import JmriFile, value
from stellwerk._describing.importing.jmri.track import Joint, Piece, Track

# A piece, and the block of one line through it. Only a crossing can have two.
_Line = tuple[Piece, str]
_MERGED = (
    "Blocks that cross are one section, which takes one train at a time and needs all its "
    "sensors clear"
)
_APART = "Crossings between blocks that cannot be one section, which need a detector of their own"
_HALF_SEEN = "Crossings with a detector on only one line, so a vehicle on the other is not seen"


class Detector(NamedTuple):
    """With no `sensor`, it has yet to be fitted. It must read clear for `clear_ms`."""

    sensor: str
    is_inverted: bool = False
    clear_ms: float = 0


class Section(NamedTuple):
    name: str
    pieces: list[Piece]
    detectors: list[Detector]


def sections_of(
    file: JmriFile, track: Track, signalled: set[Joint], names: dict[Piece, str]
) -> list[Section]:
    """No section spans a signal or a gap. Of the parts of a block, the longest comes first."""
    cutter = _Cutter(file, track, signalled)
    order = {piece: at for at, piece in enumerate(track.pieces)}
    groups = [sorted(group, key=lambda line: order[line[0]]) for group in cutter.parts()]
    groups.sort(
        key=lambda group: (
            not group[0][1],
            -sum(piece.length_px for piece, _ in group),
            order[group[0][0]],
        )
    )
    section_names, seen, sections = Names(), set[str](), []
    for group in groups:
        pieces = list(dict.fromkeys(piece for piece, _ in group))
        blocks = sorted({block for _, block in group})
        name = section_names.new("+".join(blocks) or names[pieces[0]])
        detectors = list(dict.fromkeys(filter(None, map(cutter.detectors.get, blocks))))
        sensors = {detector.sensor for detector in detectors}
        if pieces[0] in cutter.apart:
            detectors, doubt = [Detector("")], _APART
        elif pieces[0].lines and not detectors:
            detectors, doubt = [Detector("")], "Decks with no sensor, which need a detector"
        elif not detectors:
            doubt = "Track with no block or no sensor, taken to have no detector"
        elif sensors & seen:
            doubt = "Sections that share a sensor, and need a detector of their own"
        else:
            doubt = ""
        if doubt:
            track.doubts[doubt].append(name)
        track.doubts[_MERGED] += [name] * bool(blocks[1:])
        seen |= sensors
        sections.append(Section(name, pieces, detectors))
    return sections


class _Cutter:
    """Either of a crossing's detectors may be the one to see a vehicle on it."""

    def __init__(self, file: JmriFile, track: Track, signalled: set[Joint]) -> None:
        self._track, self._signalled = track, signalled
        blocks = {block for piece in track.pieces for block in (piece.block, piece.block_across)}
        self.detectors = {block: _detector_of(file, block) for block in blocks}
        self.apart: set[Piece] = set()

    def parts(self) -> list[set[_Line]]:
        """Each crossing that is set apart cuts its blocks, so they are joined afresh."""
        parts, failed = self._joined()
        while failed:
            self.apart |= failed
            parts, failed = self._joined()
        return parts

    def _blocks(self, piece: Piece) -> list[str]:
        if piece in self.apart:
            return [""]
        own = list(dict.fromkeys((piece.block, piece.block_across or piece.block)))
        seen = [block for block in own if self.detectors[block]]
        if len(seen) == 1 < len(own):
            self._track.doubts[_HALF_SEEN].append(piece.ident)
        return (seen or [""]) if own[1:] else own

    def _joined(self) -> tuple[list[set[_Line]], set[Piece]]:
        blocks = {piece: self._blocks(piece) for piece in self._track.pieces}
        parts: UnionFind[_Line] = UnionFind((p, b) for p, own in blocks.items() for b in own)
        beyond_signals: dict[_Line, list[_Line]] = defaultdict(list)
        held = {line: {line[1]} for line in parts}

        def join(first: _Line, second: _Line) -> bool:
            one, other = parts[first], parts[second]
            if one == other:
                return True
            all_held = held[one] | held[other]
            is_parted = any(parts[line] == other for line in beyond_signals[one])
            if is_parted or len(all_held) > MOST_ADDRESSES:
                return False
            parts.union(one, other)
            beyond_signals[parts[one]] = beyond_signals[one] + beyond_signals[other]
            held[parts[one]] = all_held
            return True

        def line_at(joint: Joint, piece: Piece) -> _Line:
            return piece, blocks[piece][-1 if joint in piece.joints[2:] else 0]

        meetings = [
            (joint, line_at(joint, pieces[0]), line_at(joint, pieces[1]))
            for joint, pieces in self._track.at_joints().items()
            if pieces[1:] and not any(piece.lines for piece in pieces)
        ]
        for _, first, second in (each for each in meetings if each[0] in self._signalled):
            beyond_signals[first].append(second)
            beyond_signals[second].append(first)
        for joint, first, second in meetings:
            block, pieces = first[1], (first[0], second[0])
            # With no block, only plain track and the halves of a slip are joined.
            is_plain = all(piece.kind == "track" for piece in pieces)
            is_slip = all(piece.kind == "points" and piece.joints[0] == joint for piece in pieces)
            if block == second[1] and (block or is_plain or is_slip) and not join(first, second):
                doubt = "Blocks that are divided at a signal inside"
                self._track.doubts[doubt] += [block] * bool(block)
        crossings = ((piece, own) for piece, own in blocks.items() if own[1:])
        failed = {p for p, own in crossings if not join((p, own[0]), (p, own[1]))}
        return list(parts.to_sets()), failed


def _detector_of(file: JmriFile, block: str) -> Detector | None:
    beans = [bean for kind in ("layout block", "block") if (bean := file.bean(kind, block))]
    if not (sensor := next(filter(None, (value(b.element, "occupancysensor") for b in beans)), "")):
        return None
    is_inverted = value(beans[0].element, "occupiedsense") == "4"
    delay_ms = file.debounce_ms(sensor, "goingActive" if is_inverted else "goingInActive")
    return Detector(file.name_of("sensor", sensor), is_inverted, delay_ms)
