"""Which lamps or arms show each aspect, for the heads that are built in; and what a table means."""

from collections.abc import Iterator
from itertools import permutations
from typing import Literal

from stellwerk._describing.layout.model import Signal
from stellwerk_fw.rules import codes

Table = dict[str, tuple[str, ...]]
Role = Literal["main", "distant", "shunt"]


def _table(**aspects: str) -> Table:
    return {name.replace("_", "-"): tuple(lamps.split()) for name, lamps in aspects.items()}


_POSITION_LIGHT = _table(stop="red", shunt="white")
_UK_DISTANT = _table(caution="yellow", clear="green")
_HP = _table(stop="red", proceed="green", diverging="green yellow", shunt="red white")
_VR = _table(caution="yellow-1 yellow-2", clear="green-1 green-2", diverging="green-1 yellow-2")
_ARMS: dict[Role, Table] = {
    "main": _table(stop="", proceed="arm", shunt="shunt-arm"),
    "distant": _table(caution="", clear="arm"),
    "shunt": _table(stop="", shunt="arm"),
}
_UK_3 = _table(stop="red", caution="yellow", clear="green", shunt="red white")
BUILT_IN: dict[str, dict[Role, Table]] = {
    "semaphore": _ARMS,
    "bracket": _ARMS,
    "disc": {
        "main": _table(stop="", proceed="disc"),
        "distant": _table(caution="", clear="disc"),
        "shunt": _table(stop="", shunt="disc"),
    },
    "uk-2": {
        "main": _table(stop="red", proceed="green", shunt="red white"),
        "distant": _UK_DISTANT,
        "shunt": _POSITION_LIGHT,
    },
    "uk-3": {"main": _UK_3, "distant": _UK_DISTANT, "shunt": _POSITION_LIGHT},
    "uk-4": {
        "main": _UK_3 | _table(preliminary="yellow yellow-2"),
        "distant": _UK_DISTANT | _table(preliminary="yellow yellow-2"),
        "shunt": _POSITION_LIGHT,
    },
    "position-light": {"shunt": _POSITION_LIGHT},
    "german": {"main": _HP, "distant": _VR, "shunt": _POSITION_LIGHT},
    "hp": {"main": _HP},
    "vr": {"distant": _VR},
    "sh": {"shunt": _POSITION_LIGHT},
}
ON_SERVOS = ("semaphore", "bracket", "disc")
# For each aspect: those that stand in for it in turn; how far it lets a train go; and how fast.
_MEANINGS: dict[Role, dict[str, tuple[tuple[str, ...], int, int]]] = {
    "main": {
        "stop": ((), 0, 0),
        "shunt": ((), 1, 0),
        "caution-diverging": (("diverging", "caution", "proceed"), 2, 1),
        "caution": (("proceed",), 2, 2),
        "preliminary": (("clear", "proceed"), 3, 2),
        "clear-diverging": (("diverging", "clear", "proceed"), 4, 1),
        "clear": (("proceed",), 4, 2),
    },
    "distant": {
        "caution": ((), 0, 0),
        "diverging": (("preliminary", "clear"), 1, 1),
        "preliminary": (("clear",), 1, 2),
        "clear": ((), 2, 2),
    },
    "shunt": {"stop": ((), 0, 0), "shunt": (("proceed",), 1, 0)},
}


def role_of(signal: Signal) -> Role:
    return "distant" if signal.repeats else "main" if signal.is_main else "shunt"


def words_for(role: Role) -> list[str]:
    meanings = _MEANINGS[role]
    return list(dict.fromkeys([*meanings, *(w for each in meanings.values() for w in each[0])]))


def aspects_of(signal: Signal, *, diverges: bool) -> list[str]:
    """Those that it can come to show."""
    return [
        aspect
        for aspect in _MEANINGS[role_of(signal)]
        if (signal.is_shunt or aspect != "shunt") and (diverges or "diverging" not in aspect)
    ]


def word_in(table: Table, role: Role, aspect: str) -> str | None:
    return next((word for word in (aspect, *_MEANINGS[role][aspect][0]) if word in table), None)


def aspect_for(role: Role, code: int) -> str:
    """`code` is a signal's output, and perhaps ONLY_NEXT_CLEAR."""
    if not code & codes.PROCEED or role == "shunt":
        return "caution" if role == "distant" else "shunt" if code & codes.SHUNT else "stop"
    is_next_off = code & codes.NEXT_CLEAR
    if role == "distant":
        return "diverging" if code & codes.DIVERGING else "clear" if is_next_off else "preliminary"
    if code & codes.DIVERGING:
        return "clear-diverging" if is_next_off else "caution-diverging"
    return (
        "caution" if not is_next_off else "preliminary" if code & codes.ONLY_NEXT_CLEAR else "clear"
    )


def weaknesses(shown: Table, role: Role) -> Iterator[tuple[str, str, str]]:
    """An aspect, a lamp of it, and the less restrictive aspect that is left when that fails."""

    def allows(lamps: set[str]) -> tuple[int, int]:
        """A driver takes lamps that stand for several aspects as the most restrictive."""
        meant = [_MEANINGS[role][each] for each in shown if set(shown[each]) == lamps]
        return min(each[1] for each in meant), min(each[2] for each in meant)

    told = set()
    # Of aspects that look alike, the one with the shortest name is told of.
    for first, second in permutations(sorted(shown, key=len), 2):
        lamps, left = set(shown[first]), set(shown[second])
        is_less = any(b > a for a, b in zip(allows(lamps), allows(left), strict=True))
        pair = frozenset(lamps), frozenset(left)
        if left < lamps and len(lamps - left) == 1 and is_less and pair not in told:
            told.add(pair)
            yield first, (lamps - left).pop(), second
