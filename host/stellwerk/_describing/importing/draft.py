"""A layout in the making, and its text."""

import tomlkit

from stellwerk._describing.layout.schema import FORMAT, MAX_NAME_LENGTH

Keys = dict[str, object]
_ROOM_FOR_SUFFIXES = 12
_USUALLY_TRUE = ("detection", "proving", "track_circuit", "tails")


def plain(text: str) -> str:
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())


class Names:
    def __init__(self) -> None:
        self._taken: dict[str, int] = {}

    def new(self, wanted: str) -> str:
        """A name that a layout accepts, and that nothing else has."""
        name = stem = plain(wanted)[: MAX_NAME_LENGTH - _ROOM_FOR_SUFFIXES].strip() or "unnamed"
        while name in self._taken:
            self._taken[stem] += 1
            name = f"{stem}_{self._taken[stem]}"
        self._taken[name] = 1
        return name


class Draft:
    def __init__(self, title: str, notes: list[str]) -> None:
        self.title, self.notes = plain(title)[:200], notes
        self.buffers: list[str] = []
        self.tables: dict[str, dict[str, Keys]] = {
            kind: {} for kind in ("track", "points", "crossing", "turntable", "traverser", "signal")
        }
        self.traps: list[str] = []
        self.no_routes: list[str] = []
        self.positions: dict[str, list[list[int]]] = {}
        self.name = Names().new

    @property
    def pieces(self) -> dict[str, Keys]:
        return self.tables["track"] | self.tables["points"] | self.tables["crossing"]

    def note(self, words: str) -> None:
        self.notes += [words] if words not in self.notes else []

    def text(self) -> str:
        lines = [f"# {plain(note)}" for note in self.notes]
        heading = {
            "format": FORMAT,
            "name": self.title,
            "buffers": self.buffers,
            "traps": self.traps,
        }
        lines += [_pair(key, value) for key, value in heading.items() if value]
        for kind, named in self.tables.items():
            lines += ["", f"[{kind}]"] if named else []
            for name, keys in named.items():
                given = (
                    each for each in keys.items() if bool(each[1]) != (each[0] in _USUALLY_TRUE)
                )
                pairs = ", ".join(_pair(key, value) for key, value in given)
                lines.append(f"{tomlkit.key(name).as_string()} = {{ {pairs} }}")
        lines += ["", "[rules]", _pair("no_routes", self.no_routes)] if self.no_routes else []
        lines += ["", "[diagram.positions]"] if self.positions else []
        lines += (_pair(tomlkit.key(name).as_string(), at) for name, at in self.positions.items())
        return "\n".join(lines) + "\n"


def _pair(key: str, value: object) -> str:
    if isinstance(value, float):
        value = round(value, 4) if round(value, 4) % 1 else round(value)
    return f"{key} = {tomlkit.item(value).as_string()}"
