"""What a spreadsheet's headings mean, in English, German or French."""

import re
import unicodedata
from typing import NamedTuple

# The first that fits counts, so that "Radius at start" is a radius.
_WORDS = {
    "gradient": "gradient gradients grade slope incline neigung steigung pente declivite rampe",
    "radius": "radius radii curve bogen bogenradius halbmesser rayon courbe",
    "speed": "speed limit velocity vmax v tempo geschwindigkeit hochstgeschwindigkeit vitesse",
    "end": "to end bis ende fin",
    "position": "position pos chainage distance station mileage kilometrage kilometrierung "
    "from start von ab pk km kilometer kilometre miles milepost s",
}
_FALLS = {
    "fall",
    "falls",
    "falling",
    "down",
    "downhill",
    "descent",
    "gefalle",
    "fallend",
    "descente",
}
_HEIGHTS = {"elevation", "height", "altitude", "hohe", "rise"}
_LENGTHS = {"m": 1.0, "km": 1000.0, "ft": 0.3048, "yd": 0.9144, "mi": 1609.344, "ch": 20.1168}
# Each in metres, per mille or km/h. A gradient of "1 in" so many has no factor.
UNITS = {
    "position": _LENGTHS,
    "end": _LENGTHS,
    "radius": _LENGTHS,
    "gradient": {"‰": 1.0, "%": 10.0, "1:n": 0.0},
    "speed": {"km/h": 1.0, "m/s": 3.6, "mph": 1.609344},
}
_SPELLINGS = {
    "‰": r"‰|per ?mil(le)?|promille|o/oo|0/00|mm/m|m/km",
    "%": r"%|per ?cent|prozent|pct",
    "1:n": r"(1|one) ?(:|in\b) ?[nx]?",
    "km/h": r"km ?/? ?h|kph",
    "m/s": r"m/s|mps",
    "km": r"km|kilomet(er|re)s?|pk",
    "m": r"m|met(er|re)s?",
    "ft": r"ft|feet",
    "yd": r"yds?|yards?",
    "mi": r"mi|miles?",
    "ch": r"ch|chains?",
    "mph": r"mph",
}


class Column(NamedTuple):
    """`unit` is empty if none is given, and need not be one of `UNITS`."""

    what: str
    unit: str


def _plain(heading: str) -> str:
    letters = unicodedata.normalize("NFKD", re.sub("([a-z])([A-Z])", r"\1 \2", heading[:100]))
    return "".join(c for c in letters if not unicodedata.combining(c)).lower().replace("_", " ")


def column_of(heading: str) -> Column | None:
    name, *bracketed = re.split(r"[(\[]", _plain(heading), maxsplit=1)
    words = set(re.findall("[a-z]+", name))
    what = next((what for what, known in _WORDS.items() if words & set(known.split())), None)
    if not what:
        return None
    for part in (*bracketed, name):
        rest, units = part, []
        for unit, spelling in _SPELLINGS.items():
            rest, count = re.subn(rf"(?<![a-z])({spelling})(?![a-z])", " ", rest)
            units += [unit] if count else []
        if units or (part is not name and part.strip(")] ")):
            return Column(what, " and ".join(units) or part.strip(")] "))
    return Column(what, "")


def why_not_dropped(text: str, *, has_gradient: bool) -> str:
    """For a heading or a cell without which the other columns would be misread: what to do."""
    words = set(re.findall("[a-z]+", _plain(text)))
    if words & _FALLS and len(words) <= 3:
        return "Give one column of gradients, with a minus sign for a fall."
    if words & _HEIGHTS and not has_gradient:
        return "Add a column of gradients."
    return "Give each position as one number." if words & {"chains", "yards"} else ""


def unit_named(cell: str) -> str:
    text = cell[:100].lower().strip("()[] ")
    return next((unit for unit, spelling in _SPELLINGS.items() if re.fullmatch(spelling, text)), "")


def unit_in(cell: str) -> tuple[str, str]:
    """A cell's number, and the unit that is written with it."""
    if ratio := re.fullmatch(r"([+-]?) ?1 ?(?::|in|/) ?([\d.,]+)", cell):
        return ratio[1] + ratio[2], "1:n"
    for unit, spelling in _SPELLINGS.items():
        if found := re.fullmatch(rf"(.*\d)\s*(?:{spelling})", cell.lower()):
            return (found[1], unit) if unit != "1:n" else (cell, "")
    return cell, ""
