"""Makes a layout of a panel. All that it assumes is noted."""

from collections import defaultdict
from itertools import pairwise

from networkx import DiGraph, has_path
from networkx.utils import UnionFind

from stellwerk._describing.control.model import ControlTable
from stellwerk._describing.importing.documents import Document
from stellwerk._describing.importing.draft import Draft, Keys, Names
from stellwerk._describing.importing.jmri.board_file import BoardFile
from stellwerk._describing.importing.jmri.file import JmriFile, number, value
from stellwerk._describing.importing.jmri.signals import Post, placed_posts, posts_of
from stellwerk._describing.importing.jmri.track import Joint, Piece, TrackReader
from stellwerk._describing.layout.schema import MAX_LINKED

_H0 = 87
_SHORTEST_M, _LONGEST_M = 5, 100_000
# A drawing is enlarged to about this width, to make room for its names.
_WIDTH = 1000
_LEAST_ZOOM, _MOST_ZOOM = 1.5, 2.5
_BUMPERS, _EDGES = ("2", "END_BUMPER"), ("3", "EDGE_CONNECTOR")
_MOST_LISTED = 30


class Panel:
    def __init__(self, document: Document, name: str | None, *, places_signals: bool) -> None:
        self._file = file = JmriFile(document)
        panel, others = file.panel(name)
        self._track = track = TrackReader(file, panel).track
        self._at_joints, self._doubts = track.at_joints(), track.doubts
        if not track.pieces:
            raise file.refusal("has no track that is joined to anything", "Try another --panel.")
        self.draft, self.board = (
            Draft(value(panel, "name") or document.path.stem, []),
            BoardFile(file),
        )
        self._doubts["Other panels, which --panel would choose"] += others
        self._joint_names: dict[Joint, str] = {}
        self._masts: dict[str, str] = {}
        self._placed: set[str] = set()
        self._ends = {
            j: self._end_at(j) for j, pieces in self._at_joints.items() if len(pieces) == 1
        }
        posts = self._usable(list(posts_of(file, track)))
        if places_signals:
            dead_ends = {joint for joint, end in self._ends.items() if end != "boundary"}
            placed = list(placed_posts(track, dead_ends, posts))
            posts += placed
            self.draft.note(
                f"{len(placed)} signals were placed, one before each junction that had none. "
                "They are not on your railway until you build them."
            )
        elif not posts:
            self.draft.note(
                "It has no signals, so no routes. --place-signals puts one before each junction."
            )
        self._write(posts)

    def leave_out_impossible(self, control: ControlTable) -> bool:
        """The routes over the way that a single slip lacks. False if there are none."""
        barred = [{self._joint(joint) for joint in legs} for legs in self._track.barred]
        self.draft.no_routes = [
            name
            for name, route in control.routes.items()
            if any({first.start, second.end} in barred for first, second in pairwise(route.path))
        ]
        return bool(self.draft.no_routes)

    def mast_pairs(self, control: ControlTable) -> dict[str, list[tuple[str, str]]]:
        """How those that JMRI has stored compare with the routes. Placed signals are passed by."""
        ours = dict.fromkeys((route.entry, route.exit) for route in control.routes.values())
        graph = DiGraph(list(ours))
        found: dict[str, list[tuple[str, str]]] = {"found": [], "no_route": [], "not_on_panel": []}
        for pair in self._file.mast_pairs():
            ends = self._masts.get(pair[0], ""), self._masts.get(pair[1], "")
            way = graph.subgraph({*ends, *self._placed})
            is_found = ends in ours or (len({*ends} & {*way}) == len(ends) and has_path(way, *ends))
            found["found" if is_found else "no_route" if all(ends) else "not_on_panel"].append(pair)
        stored = {(self._masts[a], self._masts[b]) for a, b in found["found"]}
        return found | {"only_ours": [pair for pair in ours if pair not in stored]}

    def _end_at(self, joint: Joint) -> str:
        node = self._track.nodes.get(joint[0])
        kind = value(node, "type") if node is not None and not joint[1] else ""
        if kind in _EDGES:
            return "boundary"
        if kind not in _BUMPERS and self._at_joints[joint][0].kind != "track":
            self._doubts["Loose legs, to which no route leads"].append(".".join(joint))
            return "trap"
        if kind not in _BUMPERS:
            self._doubts["Loose ends, taken for buffer stops"].append(joint[0])
        return "buffer"

    def _usable(self, posts: list[Post]) -> list[Post]:
        """A mast at the end of the track gives that its name."""
        usable: dict[tuple[Joint, Piece], Post] = {}
        for post in sorted(posts, key=lambda post: not post.is_mast):
            end = self._ends.get(post.joint)
            if post.into and end in (None, "boundary") and (post.joint, post.into) not in usable:
                usable[post.joint, post.into] = post
            elif end and end != "trap" and post.joint not in self._joint_names:
                self._joint_names[post.joint] = name = self.draft.name(post.name)
                self._masts.setdefault(post.name, name)
            else:
                self._doubts["Signals left out, being at a loose leg or beside another"].append(
                    post.name
                )
        return list(usable.values())

    def _joint(self, joint: Joint) -> str:
        if joint not in self._joint_names:
            self._joint_names[joint] = self.draft.name(".".join(filter(None, joint)))
        return self._joint_names[joint]

    def _write(self, posts: list[Post]) -> None:
        draft, pieces = self.draft, self._track.pieces
        signals = [(draft.name(post.name), post) for post in posts]
        names = {
            piece: draft.name(self._wanted_name(piece))
            for piece in sorted(pieces, key=lambda p: p.kind == "track")
        }
        sections, lengths_m = (
            self._sections({post.joint for post in posts}, names),
            self._lengths_m(),
        )
        leaders: dict[str, list[Piece]] = defaultdict(list)
        for piece in pieces:
            joints = [self._joint(joint) for joint in piece.joints]
            keys: Keys = {"ends": joints[:2], "across": joints[2:]}
            if piece.kind == "points":
                keys = dict(zip(("toe", "normal", "reverse"), joints, strict=True))
            keys |= {"length": lengths_m[piece], "section": sections[piece][0]}
            keys["track_circuit"] = sections[piece][1]
            if piece.kind == "points":
                group = leaders[piece.lever] if piece.lever else []
                keys |= self._points_keys(piece, names, group)
                group.append(piece)
            draft.tables[piece.kind][names[piece]] = keys
        for name, post in signals:
            into = names[post.into] if post.into else ""
            draft.tables["signal"][name] = {
                "at": self._joint(post.joint),
                "into": into,
                "proving": False,
            }
            self.board.mast(name, post.name if post.is_mast else "")
            if post.is_placed:
                self._placed.add(name)
            else:
                self._masts.setdefault(post.name, name)
        draft.buffers, draft.traps = (
            [self._joint(joint) for joint, end in self._ends.items() if end == kind]
            for kind in ("buffer", "trap")
        )
        self._draw(names)
        draft.note(
            "Signals are taken to prove nothing, and points to have no contacts "
            "unless JMRI has two sensors for them."
        )
        for what, which in self._doubts.items():
            listed = list(dict.fromkeys(which))
            more = f", and {len(listed) - _MOST_LISTED} more" * (len(listed) > _MOST_LISTED)
            if listed:
                draft.note(
                    f"{what}: {', '.join(name[:70] for name in listed[:_MOST_LISTED])}{more}."
                )

    def _wanted_name(self, piece: Piece) -> str:
        return piece.drive.turnout if piece.drive else piece.ident

    def _points_keys(self, piece: Piece, names: dict[Piece, str], group: list[Piece]) -> Keys:
        if len(group) == MAX_LINKED:
            raise self._file.refusal(
                f"has more than {MAX_LINKED} sets of points on one turnout", "Part them in JMRI."
            )
        name, drive = names[piece], piece.drive
        bean = self._file.bean("turnout", drive.turnout) if drive else None
        is_own = not group or all(each.drive != drive for each in group)
        if not drive:
            self._doubts["Points with no turnout in JMRI, taken to have a motor"].append(name)
        if is_own:
            self.board.turnout(
                name, drive.turnout if drive else "", is_inverted=bool(drive and drive.is_inverted)
            )
        has_contacts = bool(is_own and bean and value(bean.element, "feedback") == "TWOSENSOR")
        if bean and drive and has_contacts:
            for role, key in zip(
                ("detect-reverse", "detect-normal")[:: -1 if drive.is_inverted else 1],
                ("sensor1", "sensor2"),
                strict=True,
            ):
                self.board.sensor(name, role, value(bean.element, key))
        return {
            "drive": "electric",
            "detection": has_contacts,
            "with": names[group[0]] if group else "",
        }

    def _sections(
        self, signalled: set[Joint], names: dict[Piece, str]
    ) -> dict[Piece, tuple[str, bool]]:
        """Each piece's, and whether it has a detector. No section spans a signal or a gap."""
        parts: UnionFind[Piece] = UnionFind(self._track.pieces)
        for joint, pieces in self._at_joints.items():
            block, is_plain = pieces[0].block, all(piece.kind == "track" for piece in pieces)
            if not pieces[1:] or block != pieces[1].block:
                continue
            if joint in signalled:
                self._doubts["Blocks that are divided at a signal inside"] += [block] * bool(block)
            elif block or is_plain or all(piece.joints[0] == joint for piece in pieces):
                parts.union(*pieces)  # with no block, only plain track and the halves of a slip
        order = {piece: at for at, piece in enumerate(self._track.pieces)}
        groups = [sorted(group, key=order.__getitem__) for group in parts.to_sets()]
        groups.sort(
            key=lambda group: (not group[0].block, -sum(map(_length_px, group)), order[group[0]])
        )
        section_names, seen, found = Names(), set[str](), dict[Piece, tuple[str, bool]]()
        for group in groups:
            bean = self._file.bean("layout block", group[0].block)
            sensor = self._sensor_of(group[0].block)
            name = section_names.new(group[0].block or names[group[0]])
            found |= dict.fromkeys(group, (name, bool(sensor)))
            if sensor in seen:
                self._doubts[
                    "Sections that share a sensor, and need a detector of their own"
                ].append(name)
            if sensor:
                is_inverted = bool(bean and value(bean.element, "occupiedsense") == "4")
                self.board.sensor(name, "clear", sensor, is_inverted=is_inverted)
                seen.add(sensor)
            else:
                self._doubts["Track with no block or no sensor, taken to have no detector"].append(
                    name
                )
        return found

    def _sensor_of(self, block: str) -> str:
        beans = (self._file.bean(kind, block) for kind in ("layout block", "block"))
        found = (value(bean.element, "occupancysensor") for bean in beans if bean)
        return self._file.name_of("sensor", next(filter(None, found), ""))

    def _lengths_m(self) -> dict[Piece, int]:
        drawn_px: dict[str, float] = defaultdict(float)
        for piece in self._track.pieces:
            drawn_px[piece.block] += _length_px(piece)
        metres_per_px = {}
        for block, total_px in drawn_px.items():
            bean = self._file.bean("block", block)
            if bean and (millimetres := number(bean.element, "length") or 0) > 0:
                metres_per_px[block] = _H0 * millimetres / 1000 / total_px
        if metres_per_px:
            self.draft.note("The blocks' own lengths are taken to be measured on an H0 model.")
        if len(metres_per_px) < len(drawn_px):
            self.draft.note(
                "Lengths that are not given are a metre for each pixel. "
                "Measure them before you use overlaps or onboard units."
            )
        return {
            piece: min(
                max(round(_length_px(piece) * metres_per_px.get(piece.block, 1)), _SHORTEST_M),
                _LONGEST_M,
            )
            for piece in self._track.pieces
        }

    def _draw(self, names: dict[Piece, str]) -> None:
        xs = [place.real for piece in names for place in piece.places]
        zoom = min(max(_WIDTH / max(max(xs) - min(xs), 1), _LEAST_ZOOM), _MOST_ZOOM)
        self.draft.positions = {
            name: [[round(zoom * place.real), round(zoom * place.imag)] for place in piece.places]
            for piece, name in names.items()
        }


def _length_px(piece: Piece) -> float:
    line = piece.places if piece.kind == "track" else piece.places[:2]
    return max(sum(abs(b - a) for a, b in pairwise(line)), 1)
