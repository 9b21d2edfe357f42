"""Writes a drawing as SVG. The panel shows the same, and changes only its `data-state`s."""

import re
from collections import defaultdict
from collections.abc import Iterator
from html import escape
from math import atan2, degrees, dist
from pathlib import Path

from stellwerk._describing.diagram.drawing import Drawing, Mark, Stroke
from stellwerk._describing.diagram.placing import SIGNAL_LENGTH, Place
from stellwerk._describing.diagram.shapes import PIT_RADIUS, along, place_of
from stellwerk._describing.layout.model import Layout

STYLE = Path(__file__).with_name("diagram.css")
COLOURS = Path(__file__).with_name("colours.css")
_HALF_A_JOINT = 1.5
_LONGEST_SLIP = 120
_ENDS = {
    "buffer": "M0 -9v18m-5 0h5m-5 -18h5",
    "trap": "M0 0l7 7",
    "boundary": "M1 -6l8 6l-8 6z",
    "cut": "M1 -7l6 7l-6 7",
}
_POST = f'<path class="post" d="M-{SIGNAL_LENGTH} -6v12m0 -6h13"/>'
_HEAD = (
    f'{_POST}<circle class="lamp" cx="-9" r="8"/><path class="arm" d="M-14.5 0h11"/>'
    '<path class="feather" d="M-19 -4l-5 -5"/>'
)
_HEADS = {
    "both": f'{_HEAD}<path class="subsidiary" d="M-27 -3v-7a7 7 0 0 1 7 7z"/>',
    "distant": (
        f'{_POST}<path class="lamp" d="M-19 0l10 -10l10 10l-10 10z"/>'
        '<path class="arm" d="M-14.5 0h11"/>'
    ),
    "shunt": f'{_POST}<path class="lamp" d="M-16 7v-14a14 14 0 0 1 14 14z"/>',
    "board": f'{_POST}<rect class="board" x="-16" y="-7" width="14" height="14"/>',
}
_ROAD = (
    '<path class="road" d="M-5 -12v24m10 0v-24"/><path class="barriers" d="M-8 -9h16m0 18h-16"/>'
)
_PITS = {
    "turntable": "M-24 0a24 24 0 1 0 48 0a24 24 0 1 0 -48 0z",
    "traverser": "M-18 -24h36v48h-36z",
    "sector_plate": "M-24 0l44 -24a50 50 0 0 1 0 48z",
}
_SIGNAL_REACH = f'x="-{SIGNAL_LENGTH + 6}" y="-13" width="{SIGNAL_LENGTH + 10}" height="26"'


def svg_of(drawing: Drawing, *, styled: bool = True) -> str:
    left, top, right, bottom = drawing.box
    view = f"{left:.0f} {top:.0f} {right - left:.0f} {bottom - top:.0f}"
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" class="diagram" viewBox="{view}">',
        f"<title>{escape(drawing.layout.name)}</title>",
        f"<style>{_plain_style()}</style>" if styled else "",
        *(f'<path class="platform" d="{_line(line)}"/>' for line in drawing.platforms),
        *_slips(drawing),
        *_sections(drawing),
        *_points(drawing),
        *_decks(drawing),
        *(_mark(drawing.layout, mark) for mark in drawing.marks),
        *_roads(drawing),
    ]
    for label in drawing.labels:
        x, y = (label.box[0] + label.box[2]) / 2, label.box[3] - 2.5
        parts.append(
            f'<text class="of-{label.kind}" x="{x:.1f}" y="{y:.1f}">{escape(label.text)}</text>'
        )
    return "\n".join([*parts, "</svg>\n"])


def _plain_style() -> str:
    """With each colour written out, since many viewers of SVG know no custom properties."""
    colours = dict(re.findall(r"(--[\w-]+): (.+);", COLOURS.read_text(encoding="utf-8")))
    style = STYLE.read_text(encoding="utf-8")
    return re.sub(r"var\((--[\w-]+)\)", lambda used: colours[used[1]], style)


def _group(kind: str, name: str, more: str = "") -> str:
    return f'<g data-kind="{kind}" data-name="{escape(name)}"{more}><title>{escape(name)}</title>'


def _sections(drawing: Drawing) -> Iterator[str]:
    strokes = defaultdict(list)
    for stroke in drawing.strokes:
        strokes[stroke.piece.section].append(stroke)
    for name, own in strokes.items():
        yield _group("section", name, ' class="undetected"' * (name in drawing.layout.undetected))
        yield f'<path class="reach" d="{"".join(_path(drawing, stroke) for stroke in own)}"/>'
        for stroke in own:
            piece = stroke.piece
            lie = dict(zip(piece.joints[1:], ("normal", "reverse"), strict=False)).get(stroke.joint)
            more = f' data-piece="{escape(piece.name)}" data-joint="{escape(stroke.joint)}"'
            if piece.kind == "points" and lie:
                more += f' data-points="{escape(piece.name)}" data-leg="{lie}"'
            if piece.deck:
                more += f' data-deck="{escape(piece.name)}"'
            yield f'<path class="rail" d="{_path(drawing, stroke)}"{more}/>'
        yield "</g>"


def _path(drawing: Drawing, stroke: Stroke) -> str:
    """It leaves a gap where one section meets another."""
    piece, line = stroke.piece, stroke.line
    for joint, at, inner in (
        (piece.joints[0] * (piece.kind == "track"), 0, 1),
        (stroke.joint, -1, -2),
    ):
        other = drawing.layout.neighbour(piece, joint) if joint else None
        if other and other.section != piece.section and line[at] != line[inner]:
            share = min(_HALF_A_JOINT / dist(line[at], line[inner]), 0.2)
            line[at] = along([line[at], line[inner]], share)[0]
    return _line(line)


def _line(places: list[Place]) -> str:
    return "M" + "L".join(f"{x:.1f} {y:.1f}" for x, y in places)


def _slips(drawing: Drawing) -> Iterator[str]:
    """Two sets of points toe to toe in one section, bound together."""
    for joint, pieces in drawing.layout.joints.items():
        if len(pieces) == 2 and all(p.kind == "points" and p.joints[0] == joint for p in pieces):
            (first, second), middles = pieces, [drawing.shapes[piece][-1] for piece in pieces]
            if first.section == second.section and dist(*middles) < _LONGEST_SLIP:
                yield f'<path class="slip" d="{_line(middles)}"/>'


def _points(drawing: Drawing) -> Iterator[str]:
    middles = {s.piece.name: s.start for s in drawing.strokes if s.piece.kind == "points"}
    for name, (x, y) in middles.items():
        yield _group("points", name, f' transform="translate({x:.1f} {y:.1f})"')
        yield '<circle class="reach" r="14"/><circle class="pivot" r="3.5"/>'
        yield '<path class="alarm" d="M-6 -6l12 12m0 -12l-12 12"/></g>'


def _decks(drawing: Drawing) -> Iterator[str]:
    """A sector plate's pit widens away from its pivot."""
    for name, deck in drawing.layout.decks.items():
        piece = drawing.layout.pieces[name]
        (x, y), turn = drawing.shapes[piece][-1], 0.0
        if deck.pivot:
            pivot_x, pivot_y = place_of(drawing.shapes, piece, deck.pivot)
            turn = degrees(atan2(y - pivot_y, x - pivot_x))
        yield _group("deck", name, f' transform="translate({x:.1f} {y:.1f}) rotate({turn:.0f})"')
        yield f'<circle class="reach" r="{PIT_RADIUS}"/><path class="pit" d="{_PITS[piece.kind]}"/>'
        yield '<path class="alarm" d="M-6 -6l12 12m0 -12l-12 12"/></g>'


def _roads(drawing: Drawing) -> Iterator[str]:
    for name, road in drawing.layout.level_crossings.items():
        yield _group("crossing", name)
        for piece in road.pieces:
            (x, y), turn = drawing.middle_of(piece.passages[0])
            reach = '<rect class="reach" x="-9" y="-13" width="18" height="26"/>'
            yield f'<g transform="translate({x:.1f} {y:.1f}) rotate({turn:.0f})">{reach}{_ROAD}</g>'
        yield "</g>"


def _mark(layout: Layout, mark: Mark) -> str:
    x, y = mark.place
    moved = f' transform="translate({x:.1f} {y:.1f}) rotate({mark.tilt:.0f}) scale({mark.way} 1)"'
    if mark.kind == "signal":
        reach = f'<rect class="reach" {_SIGNAL_REACH} rx="6"/>'
        signal = layout.signals[mark.name]
        kind = "distant" if signal.repeats else signal.kind
        head = _HEADS.get(kind, _HEAD)
        moved += f' class="is-{kind}{" by-hand" * signal.is_by_hand}"'
        return f"{_group('signal', mark.name, moved)}{reach}{head}</g>"
    reach = '<rect class="reach" x="-8" y="-14" width="28" height="28" rx="6"/>'
    shape = f'<path class="{mark.kind}" d="{_ENDS[mark.kind]}"/>'
    return f"{_group('end', mark.name, moved)}{reach}{shape}</g>"
