"""The words of a statement, and the values that they stand for."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field

from stellwerk._common.mistakes import shortened, suggestion
from stellwerk._describing.control.model import ControlTable
from stellwerk._describing.layout.schema import checked_name
from stellwerk._describing.trains.model import BUILT_IN, TrainClass
from stellwerk._describing.trains.services import NoPlaceError, Place, place_named, seconds_of_day
from stellwerk._operating.clients.bell_codes import beats_of

LONGEST_TIME_MS = 24 * 3600 * 1000
LONGEST_LINE = 1000
HOW_TO_WRITE_TIME = "Write it like 200ms, 1.5s or 2min."
_BEFORE_TIME = ("wait", "within", "for", "dwell")
_UNITS_MS = {"ms": 1, "s": 1000, "min": 60_000, "h": 3_600_000}
_NUMBER = r"[0-9]+(?:\.[0-9]*)?|\.[0-9]+"
_WORD = re.compile(r'"((?:[^"]|"")*)"(?=\s|#|$)|(#.*)|([^\s#]+)')


class SlipError(Exception):
    """Something wrong in one statement."""

    def __init__(self, cause: str, fix: str = "") -> None:
        super().__init__(cause)
        self.cause = cause
        self.fix = fix


def split(line: str) -> list[str]:
    """A name with spaces goes in double quotes; a quote within it is doubled."""
    if len(line) > LONGEST_LINE and "#" not in line[:LONGEST_LINE]:
        raise SlipError(f"the line is longer than the limit of {LONGEST_LINE} characters")
    words = []
    for match in _WORD.finditer(line):
        quoted, _, bare = match.groups()
        if bare and bare.startswith(('"', "\u201c", "\u201e")):
            raise SlipError(
                "a quote is curly or not closed", 'Write a name with spaces "like this".'
            )
        if quoted is not None or bare:
            words.append(bare or quoted.replace('""', '"'))
    # People write "5 s" as often as "5s".
    if len(words) > 2 and words[-1].lower() in _UNITS_MS and words[-3].lower() in _BEFORE_TIME:
        words[-2:] = [words[-2] + words[-1]]
    return words


def quoted(name: str) -> str:
    """The name as a scenario spells it."""
    plain = re.fullmatch(r'[^\s#"\u201c\u201e]+', name)
    return name if plain else '"' + name.replace('"', '""') + '"'


def milliseconds(word: str) -> int:
    match = re.fullmatch(rf"({_NUMBER})([a-z]+)", word.lower())
    if not match or match[2] not in _UNITS_MS:
        raise SlipError(f"{shortened(word)} is not a time", HOW_TO_WRITE_TIME)
    ms = float(match[1]) * _UNITS_MS[match[2]]
    if ms > LONGEST_TIME_MS:
        raise SlipError(f"{shortened(word)} is longer than the limit of 24h", "Use a shorter time.")
    return round(ms)


def number(word: str) -> float:
    if not re.fullmatch(_NUMBER, word) or float(word) > 1_000_000:
        cause = f"{shortened(word)} is not a number from 0 to 1000000"
        raise SlipError(cause, "Write it like 25 or 2.5, with no unit.")
    return float(word)


def _bell_code(word: str) -> str:
    try:
        beats_of(word)
    except ValueError as error:
        raise SlipError(f"{shortened(word)} is no bell code", str(error)) from None
    return word


def _time_of_day(word: str) -> int:
    if (seconds := seconds_of_day(word)) is None:
        raise SlipError(f"{shortened(word)} is no time of day", "Write it like 06:45.")
    return seconds


@dataclass
class Names:
    """What a scenario can refer to. Without a control table, any name of the layout passes."""

    control: ControlTable | None
    classes: dict[str, TrainClass]
    trains: set[str] = field(default_factory=set)
    # The boxes that are joined to this one. Their names are written without the `prefix` they have.
    boxes: dict[str, "Names"] = field(default_factory=dict)
    prefix: str = ""

    def value(self, slot: str, word: str) -> object:
        if slot == "TIME":
            return milliseconds(word)
        if slot in ("METRES", "KMH", "NUMBER"):
            return number(word)
        if slot in ("WORDS", "SERVICE"):
            return word
        if slot == "PLACE":
            return self._place(word)
        if slot == "CLOCK":
            return _time_of_day(word)
        if slot == "BEATS":
            return _bell_code(word)
        if slot == "NAME":
            return self._new_train(word)
        if slot == "CLASS" and (kind := self.classes.get(word) or self._built_in(word.lower())):
            return kind
        kinds = slot.lower().split("|")
        if "line" in kinds[1:] and not (self.control and self.control.layout.block_lines):
            kinds.remove("line")
        if self.control and not self.control.layout.decks and kinds[1:]:
            kinds = [kind for kind in kinds if kind != "deck"]
        choices = [self._of_kind(kind) for kind in kinds]
        if self.prefix:
            placed = {self._own(name): name for names in choices for name in names or ()}
            if word in placed:
                return placed[word]
            choices = [placed]
        if all(known is not None and word not in known for known in choices):
            known = [name for names in choices for name in names or ()]
            cause = f"there is no {' or '.join(kinds)} {shortened(word)}"
            cause = cause.replace("is no frame", "is no ground frame", 1)
            raise SlipError(cause.replace("is no points", "are no points"), suggestion(word, known))
        return word

    def _own(self, name: str) -> str:
        own_names = self.control.layout.own_names if self.control else {}
        return own_names.get(name, name.removeprefix(self.prefix))

    def _place(self, word: str) -> Place:
        try:
            return place_named(self.control.layout if self.control else None, word)
        except NoPlaceError as error:
            raise SlipError(error.cause, error.fix) from None

    def _built_in(self, name: str) -> TrainClass | None:
        return self.classes.get(name, BUILT_IN[name]) if name in BUILT_IN else None

    def _new_train(self, word: str) -> str:
        try:
            self.trains.add(checked_name(word))
        except ValueError as error:
            raise SlipError(str(error), "Rename the train.") from None
        return word

    def _of_kind(self, kind: str) -> Collection[str] | None:
        if kind == "train":
            return self.trains
        if not self.control:
            return None
        layout = self.control.layout
        known: dict[str, Collection[str]] = {
            "route": self.control.routes,
            "section": layout.sections,
            "points": layout.points,
            "signal": layout.signals,
            "yard": layout.yards,
            "line": layout.block_lines,
            "deck": layout.decks,
            "road": layout.joints,
            "crossing": layout.level_crossings,
            "frame": layout.ground_frames,
            "lever": list(map(str, layout.frame)),
            "piece": layout.pieces,
            "joint": layout.joints,
            "class": self.classes,
        }
        return known[kind]
