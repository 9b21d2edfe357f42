"""Writes a drawing as SVG. The panel shows the same, and changes only its `data-state`s."""

from collections import defaultdict
from collections.abc import Iterator
from html import escape
from math import dist
from pathlib import Path

from stellwerk._diagram.drawing import Drawing, Mark, Stroke
from stellwerk._diagram.placing import SIGNAL_LENGTH
from stellwerk._layout.model import Layout

STYLE = Path(__file__).with_name("diagram.css")
_HALF_A_JOINT = 1.5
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
    "shunt": f'{_POST}<path class="lamp" d="M-16 7v-14a14 14 0 0 1 14 14z"/>',
    "board": f'{_POST}<rect class="board" x="-16" y="-7" width="14" height="14"/>',
}
_ROAD = (
    '<path class="road" d="M-5 -12v24m10 0v-24"/><path class="barriers" d="M-8 -9h16m0 18h-16"/>'
)
_SIGNAL_REACH = f'x="-{SIGNAL_LENGTH + 6}" y="-13" width="{SIGNAL_LENGTH + 10}" height="26"'


def svg_of(drawing: Drawing, *, styled: bool = True) -> str:
    left, top, right, bottom = drawing.box
    view = f"{left:.0f} {top:.0f} {right - left:.0f} {bottom - top:.0f}"
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" class="diagram" viewBox="{view}">',
        f"<title>{escape(drawing.layout.name)}</title>",
        f"<style>{STYLE.read_text(encoding='utf-8')}</style>" if styled else "",
        *_sections(drawing),
        *_points(drawing),
        *(_mark(drawing.layout, mark) for mark in drawing.marks),
        *_roads(drawing),
    ]
    for label in drawing.labels:
        x, y = (label.box[0] + label.box[2]) / 2, label.box[3] - 2.5
        parts.append(
            f'<text class="of-{label.kind}" x="{x:.1f}" y="{y:.1f}">{escape(label.text)}</text>'
        )
    return "\n".join([*parts, "</svg>\n"])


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
            leg = (
                f' data-points="{escape(piece.name)}" data-leg="{lie}"'
                if piece.kind == "points" and lie
                else ""
            )
            yield f'<path class="rail" d="{_path(drawing, stroke)}"{leg}/>'
        yield "</g>"


def _path(drawing: Drawing, stroke: Stroke) -> str:
    """It leaves a gap where one section meets another."""
    layout, piece, ends = drawing.layout, stroke.piece, []
    near = piece.passages_from(stroke.joint)[0].end if piece.kind == "track" else None
    for joint, here, there in (
        (near, stroke.start, stroke.end),
        (stroke.joint, stroke.end, stroke.start),
    ):
        other = layout.neighbour(piece, joint) if joint else None
        share = _HALF_A_JOINT / dist(here, there) if other and other.section != piece.section else 0
        ends.append(
            " ".join(
                f"{a + min(share, 0.2) * (b - a):.1f}" for a, b in zip(here, there, strict=True)
            )
        )
    return f"M{ends[0]}L{ends[1]}"


def _points(drawing: Drawing) -> Iterator[str]:
    middles = {s.piece.name: s.start for s in drawing.strokes if s.piece.kind == "points"}
    for name, (x, y) in middles.items():
        yield _group("points", name, f' transform="translate({x:.1f} {y:.1f})"')
        yield '<circle class="reach" r="14"/><circle class="pivot" r="3.5"/>'
        yield '<path class="alarm" d="M-6 -6l12 12m0 -12l-12 12"/></g>'


def _roads(drawing: Drawing) -> Iterator[str]:
    for name, road in drawing.layout.level_crossings.items():
        yield _group("crossing", name)
        for piece in road.pieces:
            (x, y), _ = drawing.place_on(piece.passages[0], piece.length_m / 2)
            reach = '<rect class="reach" x="-9" y="-13" width="18" height="26"/>'
            yield f'<g transform="translate({x:.1f} {y:.1f})">{reach}{_ROAD}</g>'
        yield "</g>"


def _mark(layout: Layout, mark: Mark) -> str:
    x, y = mark.place
    moved = f' transform="translate({x:.1f} {y:.1f}) scale({mark.way} 1)"'
    if mark.kind == "signal":
        reach = f'<rect class="reach" {_SIGNAL_REACH} rx="6"/>'
        head = _HEADS.get(layout.signals[mark.name].kind, _HEAD)
        return f"{_group('signal', mark.name, moved)}{reach}{head}</g>"
    reach = '<rect class="reach" x="-8" y="-14" width="28" height="28" rx="6"/>'
    shape = f'<path class="{mark.kind}" d="{_ENDS[mark.kind]}"/>'
    return f"{_group('end', mark.name, moved)}{reach}{shape}</g>"
