"""Turns a layout file into a `Layout`, or into the list of all that is wrong with it."""

from pathlib import Path
from typing import Any

from stellwerk._common.mistakes import BadInputError, shortened, suggestion
from stellwerk._common.toml import TomlFile
from stellwerk._describing.layout import schema
from stellwerk._describing.layout.balise_reader import read_balises
from stellwerk._describing.layout.block_reader import with_block_lines
from stellwerk._describing.layout.deck_reader import check_decks, read_deck, with_hand_signals
from stellwerk._describing.layout.decks import Deck
from stellwerk._describing.layout.frame_reader import read_frame
from stellwerk._describing.layout.ground_frame_reader import read_ground_frames
from stellwerk._describing.layout.joining import check_joining
from stellwerk._describing.layout.level_crossing_reader import read_level_crossings
from stellwerk._describing.layout.model import Kind, Layout, Piece, Signal
from stellwerk._describing.layout.pairing import check_pairing
from stellwerk._describing.layout.route_reader import read_own_locking
from stellwerk._describing.layout.supervision import Supervision
from stellwerk._describing.layout.treadle_reader import read_treadles
from stellwerk._describing.layout.yard_reader import read_yards

_PIECE_KEYS: dict[Kind, type[schema.PieceKeys]] = {
    "track": schema.TrackKeys,
    "points": schema.PointsKeys,
    "crossing": schema.CrossingKeys,
    "turntable": schema.TurntableKeys,
    "traverser": schema.DeckKeys,
    "sector_plate": schema.SectorPlateKeys,
}


def read_layout(path: Path) -> Layout:
    file = TomlFile(path)
    top = file.keywords((), file.data)
    _refuse_newer_format(file, top.get("format"))
    for word in sorted(top.keys() - schema.LayoutKeys.model_fields):
        file.blame((word,), "unknown key", suggestion(word, schema.LayoutKeys.model_fields))
    given = {word: top[word] for word in schema.Heading.model_fields if word in top}
    heading = file.validate(schema.Heading, (), given) or schema.Heading(format=schema.FORMAT)
    file.scale = heading.scale
    rules = file.validate(schema.Rules, ("rules",), top.get("rules", {})) or schema.Rules()
    if heading.format == 1:
        unsaid = set(schema.FORMAT_2_RULES) - rules.model_fields_set
        rules = rules.model_construct(
            rules.model_fields_set, **dict(rules) | dict.fromkeys(unsaid, False)
        )
    timing = file.validate(schema.Timing, ("timing",), top.get("timing", {})) or schema.Timing()

    tables = {kind: _named(file, top, kind) for kind in _PIECE_KEYS}
    signal_table = _named(file, top, "signal")
    _refuse_past_limit(file, "track", sum(map(len, tables.values())), schema.MAX_PIECES, "pieces")
    _refuse_past_limit(file, "signal", len(signal_table), schema.MAX_SIGNALS, "signals")
    lost = _names_in_unread_tables(file, [*tables.values(), signal_table])
    if not (any(tables.values()) or file.lost_lines or lost):
        fix = 'Add [track] and a piece such as: T1 = { ends = ["a", "b"], length = 100 }'
        file.blame(("track",), "the layout has no track", fix)

    pieces, unreadable = _pieces(file, tables)
    signals = {}
    for name, table in signal_table.items():
        if keys := file.validate(schema.SignalKeys, ("signal", name), table):
            signals[name] = _signal(file, name, keys, rules)
        else:
            unreadable.add(name)
    dead_ends = [j for piece in pieces.values() if piece.deck for j in piece.deck.dead_ends]
    layout = Layout(
        name=heading.name or path.stem,
        path=path,
        pieces=pieces,
        signals=with_hand_signals(pieces.values(), signals, file.blame),
        buffers=frozenset(heading.buffers + heading.traps + dead_ends),
        traps=frozenset(heading.traps),
        rules=rules,
        timing=timing,
        scale=heading.scale,
        closed=frozenset(heading.closed),
        supervision=file.validate(Supervision, ("supervision",), top.get("supervision", {}))
        or Supervision(),
        diagram=file.validate(schema.Diagram, ("diagram",), top.get("diagram", {}))
        or schema.Diagram(),
        balises=read_balises(file, _named(file, top, "balise"), pieces, unreadable),
        trains_file=path.parent / heading.trains.replace("\\", "/") if heading.trains else None,
        mistake=file.mistake,
        detection=file.validate(schema.Detection, ("detection",), top.get("detection", {}))
        or schema.Detection(),
    )
    treadles = _named(file, top, "treadle")
    _refuse_past_limit(file, "treadle", len(treadles), schema.MAX_TREADLES, "treadles")
    layout.treadles.update(read_treadles(file, treadles, pieces, unreadable | lost))
    roads = _named(file, top, "level_crossing")
    most = schema.MAX_LEVEL_CROSSINGS
    _refuse_past_limit(file, "level_crossing", len(roads), most, "level crossings")
    layout.level_crossings.update(read_level_crossings(file, roads, layout, unreadable | lost))
    for joint in sorted(set(heading.buffers) & layout.traps):
        file.blame(("traps",), f'joint "{joint}" is in `buffers` too', "List it in only one.")
    if not file.lost_lines:
        check_decks(layout, unreadable | lost, file.blame)
        check_joining(layout, unreadable | lost, file.blame)
        check_pairing(layout, unreadable | lost, file.blame)
        _check_hints(file, layout, unreadable | lost)
    yard_table = _named(file, top, "yard")
    _refuse_past_limit(file, "yard", len(yard_table), schema.MAX_YARDS, "yard tracks")
    frames = _named(file, top, "ground_frame")
    _refuse_past_limit(file, "ground_frame", len(frames), schema.MAX_GROUND_FRAMES, "ground frames")
    lines = _named(file, top, "block")
    _refuse_past_limit(file, "block", len(lines), schema.MAX_BLOCK_LINES, "block lines")
    if not file.mistakes:
        layout = with_block_lines(file, lines, layout)
        layout.ground_frames.update(read_ground_frames(file, frames, layout))
        layout.yards.update(read_yards(file, yard_table, layout))
        layout.frame.update(read_frame(file, _named(file, top, "frame"), layout))
        own = top.get("route", {})
        count = len(own) if isinstance(own, dict) else 0
        _refuse_past_limit(file, "route", count, schema.MAX_OWN_ROUTES, "routes")
        layout.own_locking.update(read_own_locking(file, own, layout))
    file.raise_mistakes()
    return layout


def _refuse_newer_format(file: TomlFile, version: object) -> None:
    if isinstance(version, int) and version > schema.FORMAT:
        cause = f"format {version} is newer than this Stellwerk, which reads format {schema.FORMAT}"
        raise BadInputError(file.mistake(("format",), cause, "Upgrade Stellwerk."))


def _refuse_past_limit(file: TomlFile, key: str, count: int, limit: int, what: str) -> None:
    if count > limit:
        cause = f"{count} {what} are more than the limit of {limit}"
        raise BadInputError(file.mistake((key,), cause, "Split the railway among several boxes."))


def _named(file: TomlFile, top: dict[str, Any], kind: str) -> dict[str, Any]:
    table = top.get(kind, {})
    if not isinstance(table, dict):
        fix = f"Write [{kind}] once, and below it one NAME = {{ ... }} on each line."
        file.blame((kind,), f"must be a table, not {shortened(table)}", fix)
        return {}
    for name in table:
        try:
            schema.checked_name(name)
        except ValueError as error:
            file.blame((kind, name), str(error), "Rename it.")
    return table


def _check_hints(file: TomlFile, layout: Layout, unreadable: set[str]) -> None:
    hints, plain = (
        layout.diagram,
        [n for n, piece in layout.pieces.items() if piece.kind == "track"],
    )
    for key, names, known, what in (
        ("left", [hints.left] if hints.left else [], list(layout.joints), "joint"),
        (
            "cut",
            hints.cut,
            [j for j, ps in layout.joints.items() if len(ps) == 2],
            "joint of two pieces",
        ),
        ("rows", list(hints.rows), plain, "piece of plain track"),
        ("platforms", hints.platforms, plain, "piece of plain track"),
        ("positions", list(hints.positions), list(layout.pieces), "piece"),
    ):
        for name in sorted(set(names) - {*known, *unreadable}):
            file.blame(("diagram", key), f'there is no {what} "{name}"', suggestion(name, known))
    for name, places in hints.positions.items():
        piece = layout.pieces.get(name)
        if piece and (
            len(places) < 2 if piece.kind == "track" else len(places) != len(piece.joints) + 1
        ):
            fix = (
                "Give track its ends, with any bends between; and others each joint and the middle."
            )
            file.blame(("diagram", "positions", name), f"has {len(places)} places", fix)


def _pieces(
    file: TomlFile, tables: dict[Kind, dict[str, Any]]
) -> tuple[dict[str, Piece], set[str]]:
    """The sound pieces, and every name in the others, so that one slip is reported once."""
    pieces: dict[str, Piece] = {}
    unreadable: set[str] = set()
    for kind, named in tables.items():
        for name, table in named.items():
            keys = file.validate(_PIECE_KEYS[kind], (kind, name), table)
            if name in pieces:
                cause = f"this name is already used in [{pieces[name].kind}]"
                file.blame((kind, name), cause, "Give each piece its own name.")
            elif isinstance(keys, schema.DeckKeys):
                if deck := read_deck(name, kind, keys, file.blame):
                    pieces[name] = _piece(name, kind, keys, deck)
                    continue
            elif keys:
                piece = _piece(name, kind, keys)
                if len(set(piece.joints)) == len(piece.joints):
                    pieces[name] = piece
                    continue
                fix = "Give each end its own joint; make a circle from two pieces."
                file.blame((kind, name), "names the same joint twice", fix)
            unreadable |= {name, *_names_in(table)}
    return pieces, unreadable


def _names_in_unread_tables(file: TomlFile, read: list[dict[str, Any]]) -> set[str]:
    """What lies under a heading that is misspelt, doubled or of the wrong shape."""
    settings = {
        *schema.Heading.model_fields,
        "rules",
        "timing",
        "detection",
        "route",
        "diagram",
        "yard",
        "level_crossing",
        "frame",
        "ground_frame",
        "treadle",
        "block",
    }
    unread = [
        value
        for word, value in file.data.items()
        if word.lower() not in settings and all(value is not table for table in read)
    ]
    return _names_in(unread)


def _names_in(value: object) -> set[str]:
    names = set()
    pending = [value]
    while pending:
        item = pending.pop()
        if isinstance(item, str):
            names |= {item, item.strip()}
        elif isinstance(item, dict):
            pending += [*item, *item.values()]
        elif isinstance(item, list):
            pending += item
    return names


def _piece(name: str, kind: Kind, keys: schema.PieceKeys, deck: Deck | None = None) -> Piece:
    given = keys.model_dump()
    joints: tuple[str, ...]
    if isinstance(keys, schema.PointsKeys):
        joints = (keys.toe, keys.normal, keys.reverse)
    elif deck:
        joints = deck.joints
    else:
        joints = (*given["ends"], *given.get("across", ()))
    return Piece(
        name=name,
        kind=kind,
        joints=joints,
        length_m=keys.length,
        section=keys.section or name,
        gradient_per_mille=keys.gradient,
        radius_m=keys.radius,
        speed_kmh=keys.speed,
        tunnel=keys.tunnel,
        drive=given.get("drive", "air"),
        detection=given.get("detection", True),
        track_circuit=keys.track_circuit,
        clear_s=keys.clear_s,
        detector=keys.detector,
        one_way=given.get("one_way", False),
        moves_with=given.get("with_"),
        three_way=given.get("three_way"),
        deck=deck,
    )


def _signal(file: TomlFile, name: str, keys: schema.SignalKeys, rules: schema.Rules) -> Signal:
    if keys.repeats and (keys.automatic or keys.overlap is not None):
        cause = (
            "a distant signal starts and ends no route, so it is not automatic and has no overlap"
        )
        file.blame(("signal", name), cause, "Move that key to the main signal.")
    for key, is_wrong, cause in (
        ("kind", keys.repeats and keys.kind != "main", "a distant signal has no other kind"),
        ("final", keys.final and keys.kind != "shunt", 'only kind = "shunt" can be final'),
        ("automatic", keys.automatic and keys.kind != "main", "only a main signal is automatic"),
    ):
        if is_wrong:
            file.blame(("signal", name, key), cause, f"Remove `{key}`.")
    return Signal(
        name=name,
        joint=keys.at,
        into=keys.into,
        overlap_m=rules.overlap if keys.overlap is None else keys.overlap,
        automatic=keys.automatic,
        repeats=tuple(dict.fromkeys(keys.repeats or ())),
        proving=keys.proving and keys.kind != "board",
        kind=keys.kind,
        final=keys.final,
    )
