"""Reads the balises that a layout lists."""

from typing import Any

from stellwerk._common.mistakes import shortened, suggestion
from stellwerk._common.toml import TomlFile
from stellwerk._describing.layout.model import Balise, Piece
from stellwerk._describing.layout.supervision import LARGEST_TAG, BaliseKeys


def read_balises(
    file: TomlFile, tables: dict[str, Any], pieces: dict[str, Piece], unreadable: set[str]
) -> tuple[Balise, ...]:
    by_tag: dict[int, Balise] = {}
    tracks = [name for name, piece in pieces.items() if piece.kind == "track"]
    for name, table in tables.items():
        key = ("balise", name)
        keys = file.validate(BaliseKeys, key, table)
        if not keys or keys.on in unreadable or file.lost_lines:
            continue
        piece, tag = pieces.get(keys.on), keys.tag & LARGEST_TAG
        if not piece or piece.kind != "track":
            cause = f"there is no piece of plain track {shortened(keys.on)}"
            file.blame((*key, "on"), cause, suggestion(keys.on, tracks))
        elif keys.at > piece.length_m:
            cause = f"{piece.name} is only {piece.length_m:g} m long"
            file.blame((*key, "at"), cause, "Count from its first end.")
        elif not tag or tag in by_tag:
            cause = f"its low 30 bits are {f'those of {by_tag[tag].name}' if tag else 'all zero'}"
            file.blame((*key, "tag"), cause, "Use another tag.")
        else:
            by_tag[tag] = Balise(name, piece.passages[0], keys.at, tag)
    return tuple(by_tag.values())
