"""Makes a layout of a panel. All that it assumes is noted."""

from collections import defaultdict
from itertools import pairwise

from networkx import DiGraph, has_path

from stellwerk._describing.control.model import ControlTable
from stellwerk._describing.importing.documents import Document
from stellwerk._describing.importing.draft import Draft, Keys
from stellwerk._describing.importing.jmri.board_file import BoardFile, Place
from stellwerk._describing.importing.jmri.decks import End
from stellwerk._describing.importing.jmri.distants import Distants
from stellwerk._describing.importing.jmri.dropped import dropped
from stellwerk._describing.importing.jmri.file import JmriFile, number, value
from stellwerk._describing.importing.jmri.levers import link_turnouts
from stellwerk._describing.importing.jmri.mast_wires import MastWriter
from stellwerk._describing.importing.jmri.masts import head_named, mast_named
from stellwerk._describing.importing.jmri.sections import Section, sections_of
from stellwerk._describing.importing.jmri.signals import Post, placed_posts, posts_of
from stellwerk._describing.importing.jmri.track import Drive, Joint, Piece, TrackReader
from stellwerk._describing.layout.schema import MAX_LINKED, MAX_SIGNALS, Timing

_H0 = 87
_SHORTEST_M, _LONGEST_M = 5, 100_000
# A drawing is enlarged to about this width, to make room for its names.
_WIDTH = 1000
_LEAST_ZOOM, _MOST_ZOOM = 1.5, 2.5
_BUMPERS, _EDGES = ("2", "END_BUMPER"), ("3", "EDGE_CONNECTOR")
_MOST_LISTED = 30
_LONGEST_CLEAR_S = 3600


class Panel:
    def __init__(self, document: Document, name: str | None, *, places_signals: bool) -> None:
        self._file = file = JmriFile(document)
        panel, others = file.panel(name)
        self._track = track = TrackReader(file, panel).track
        self._other_turnouts = link_turnouts(track)
        self._at_joints, self._doubts = track.at_joints(), track.doubts
        if not track.pieces:
            raise file.refusal("has no track that is joined to anything", "Try another --panel.")
        self.draft, self.board = (
            Draft(value(panel, "name") or document.path.stem, []),
            BoardFile(file, self._doubts),
        )
        self._doubts["Other panels, which --panel would choose"] += others
        self._joint_names: dict[Joint, str] = {}
        self._masts: dict[str, str] = {}
        self._placed: set[str] = set()
        self._distants: set[str] = set()
        self._ends = {
            j: self._end_at(j) for j, pieces in self._at_joints.items() if len(pieces) == 1
        }
        posts = self._usable(list(posts_of(file, track)))
        if len(posts) > MAX_SIGNALS:
            cause = f"has {len(posts)} signals in its panel, and may have {MAX_SIGNALS}"
            raise file.refusal(cause, "Choose another with --panel.")
        finder = Distants(file, track, {j for j, end in self._ends.items() if end == "trap"})
        distants = finder.among(posts)
        posts = [post for post in posts if post not in distants]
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
        self._write(posts, finder.repeated(distants, posts))
        for what, which in dropped(file, panel):
            self._doubts[what].append(which)
        self._note_doubts()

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
            is_found |= pair[0] in self._distants and ends[0] == ends[1]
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

    def _write(self, posts: list[Post], repeated: dict[Post, Post]) -> None:
        draft, pieces = self.draft, self._track.pieces
        signals = {post: draft.name(post.name) for post in (*posts, *repeated)}
        names = {
            piece: draft.name(self._wanted_name(piece))
            for piece in sorted(pieces, key=lambda p: p.kind == "track")
        }
        of_sections: dict[Piece, Keys] = {}
        for section in sections_of(self._file, self._track, {post.joint for post in posts}, names):
            of_sections |= dict.fromkeys(section.pieces, self._section_keys(section))
        lengths_m = self._lengths_m()
        leaders: dict[str, list[Piece]] = defaultdict(list)
        for piece in pieces:
            joints = [self._joint(joint) for joint in piece.joints]
            keys: Keys = {"ends": joints[:2], "across": joints[2:]}
            if piece.kind == "points":
                keys = dict(zip(("toe", "normal", "reverse"), joints, strict=True))
            elif piece.lines:
                keys = self._deck_keys(piece, names[piece])
            keys |= {"length": lengths_m[piece]} | of_sections[piece]
            if piece.kind == "points":
                group = leaders[piece.lever] if piece.lever else []
                keys |= self._points_keys(piece, names, group)
                group.append(piece)
            draft.tables[piece.kind][names[piece]] = keys
        self._write_signals(signals, repeated, names)
        draft.buffers, draft.traps = (
            [self._joint(joint) for joint, end in self._ends.items() if end == kind]
            for kind in ("buffer", "trap")
        )
        self._draw(names)
        draft.note(
            "Signals are taken to prove nothing, and points to have no contacts "
            "unless JMRI has sensors for them."
        )

    def _write_signals(
        self, signals: dict[Post, str], repeated: dict[Post, Post], names: dict[Piece, str]
    ) -> None:
        file, writer, worked = self._file, MastWriter(self.board, self._doubts), set[str]()
        for post, name in signals.items():
            main = signals[repeated[post]] if post in repeated else ""
            self.draft.tables["signal"][name] = {
                "at": self._joint(post.joint),
                "into": names[post.into] if post.into else "",
                "repeats": main,
                "proving": False,
            }
            mast = None
            if post.is_mast:
                mast = mast_named(file, post.name)
            elif len(post.heads) == 1:
                mast = head_named(file, post.name)
            writer.write(name, mast, repeats=bool(main))
            heads = mast.heads if mast and post.is_mast else post.heads
            worked |= {post.name, *heads}
            doubt = "Signals of several heads, which need a table of `aspects` in the board file"
            self._doubts[doubt] += [name] * (len(heads) > 1)
            if post.is_placed:
                self._placed.add(name)
            else:
                self._masts.setdefault(post.name, main or name)
                self._distants |= {post.name} if main else set()
        for bean in (*file.beans("mast"), *file.beans("head")):
            is_virtual = "virtual" in bean.element.get("class", "").lower()
            if not (is_virtual or bean.name in worked):
                doubt = "Masts and heads that the box does not work, so they stay as they are"
                self._doubts[doubt].append(bean.name)

    def _note_doubts(self) -> None:
        for what, which in self._doubts.items():
            listed = list(dict.fromkeys(which))
            more = f", and {len(listed) - _MOST_LISTED} more" * (len(listed) > _MOST_LISTED)
            if listed:
                self.draft.note(
                    f"{what}: {', '.join(name[:70] for name in listed[:_MOST_LISTED])}{more}."
                )

    def _wanted_name(self, piece: Piece) -> str:
        return piece.drive.turnout if piece.drive else piece.ident

    def _points_keys(self, piece: Piece, names: dict[Piece, str], group: list[Piece]) -> Keys:
        if len(group) == MAX_LINKED:
            raise self._file.refusal(
                f"has more than {MAX_LINKED} sets of points on one turnout", "Part them in JMRI."
            )
        name, drive, has_contacts = names[piece], piece.drive, False
        if not drive:
            self._doubts["Points with no turnout in JMRI, taken to have a motor"].append(name)
        if not drive and not group:
            self.board.wire(name, "drive", Place(""))
        elif drive and all(each.drive != drive for each in group):
            self._write_drives(name, drive, self._other_turnouts.pop(piece.lever, []))
            has_contacts = self._write_contacts(name, drive)
        return {
            "drive": "electric",
            "detection": has_contacts,
            "with": names[group[0]] if group else "",
        }

    def _deck_keys(self, piece: Piece, name: str) -> Keys:
        """JMRI gives each of its positions a turnout, and has no contacts for them."""
        roads = [
            [self._joint((piece.ident, end.leg)) if end.leg else "" for end in line]
            for line in piece.lines
        ]
        ends = [end for line in piece.lines for end in line]
        is_worked = any(end.turnout for end in ends) or not roads[1:]
        has_tails = all(end.leg or end.turnout for end in ends)
        for line, joints in zip(piece.lines, roads, strict=True):
            road = next(filter(None, joints))
            if not is_worked:
                self.board.wire(name, f"at-{_role_of(road)}", Place(""))
            elif piece.kind == "traverser":
                self._write_move(name, road, next((end for end in line if end.turnout), line[0]))
            else:
                for end, joint in zip(line, joints, strict=True):
                    if joint or has_tails:
                        self._write_move(name, joint or f"{road}-tail", end)
        if not is_worked:
            doubt = (
                "Decks with no turnouts, taken to be pushed by hand, with a contact for each road"
            )
            self._doubts[doubt].append(name)
            return {"roads": roads, "drive": "hand"}
        self._doubts["Decks taken to make any move within 60 s, unless you give `move_s`"].append(
            name
        )
        return {"roads": roads, "detection": False, "tails": has_tails or piece.kind == "traverser"}

    def _write_move(self, deck: str, position: str, end: End) -> None:
        turnout = self._file.name_of("turnout", end.turnout)
        place = self.board.place_of("turnout", turnout, is_inverted=end.is_closed)
        self.board.wire(deck, f"to-{_role_of(position)}", place)

    def _write_drives(self, name: str, own: Drive, others: list[Drive]) -> None:
        drives = [own]
        for drive in others:
            bean = self._file.bean("turnout", drive.turnout)
            if bean and ".internal." in bean.hardware:
                self._doubts["Second turnouts left out, being internal"].append(drive.turnout)
                continue
            drives.append(drive)
            if bean and value(bean.element, "feedback").endswith("SENSOR"):
                self._doubts["Second turnouts whose sensors are not read"].append(drive.turnout)
        places = (
            self.board.place_of("turnout", d.turnout, is_inverted=d.is_inverted) for d in drives
        )
        self.board.wire(name, "drive", *places)

    def _write_contacts(self, name: str, drive: Drive) -> bool:
        """The first sensor is active for thrown, and any second for closed."""
        if not (bean := self._file.bean("turnout", drive.turnout)):
            return False
        count = {"ONESENSOR": 1, "TWOSENSOR": 2}.get(value(bean.element, "feedback"), 0)
        lies = ("reverse", "normal")[:: -1 if drive.is_inverted else 1][:count]
        for lie, key in zip(lies, ("sensor1", "sensor2"), strict=False):
            sensor = value(bean.element, key)
            self.board.wire(name, f"detect-{lie}", self.board.place_of("sensor", sensor))
        if count == 1:
            self.board.table("points", name, {"contact": lies[0]})
            doubt = f"Points with one contact, which proves only {lies[0]}"
            self._doubts[doubt].append(name)
        return bool(lies)

    def _section_keys(self, section: Section) -> Keys:
        detectors, board = section.detectors, self.board
        if detectors:
            places = (
                board.place_of("sensor", d.sensor, is_inverted=d.is_inverted) for d in detectors
            )
            board.wire(section.name, "clear", *places)
        clear_s = min(max((d.clear_ms for d in detectors), default=0) / 1000, _LONGEST_CLEAR_S)
        return {
            "section": section.name,
            "track_circuit": bool(detectors),
            "clear_s": clear_s if clear_s > Timing().clear_s else 0,
        }

    def _lengths_m(self) -> dict[Piece, int]:
        drawn_px: dict[str, float] = defaultdict(float)
        for piece in self._track.pieces:
            drawn_px[piece.block] += piece.length_px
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
                max(round(piece.length_px * metres_per_px.get(piece.block, 1)), _SHORTEST_M),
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


def _role_of(position: str) -> str:
    return position.lower().replace(" ", "-")
