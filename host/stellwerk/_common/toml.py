"""Reads a TOML file against pydantic models, turning each failure into a `Mistake`."""

import re
import tomllib
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError
from pydantic.fields import FieldInfo
from pydantic_core import ErrorDetails, PydanticCustomError

from stellwerk._common.mistakes import BadInputError, Mistake, nearest, shortened, suggestion
from stellwerk._common.text import read_text

Key = tuple[str, ...]
_MOST_SYNTAX_ERRORS = 20
_MOST_MISTAKES = 150
_MOST_KEY_PARTS = 50
_MOST_DIGITS = 200
_WORD = r"""(?:"[^"\n]*"|'[^'\n]*'|[\w-]+)"""
_DOTTED = rf"{_WORD}(?:\s*\.\s*{_WORD})*"
_HEADING = re.compile(rf"\s*\[\[?\s*({_DOTTED})\s*\]")
_ASSIGNMENT = re.compile(rf"\s*({_DOTTED})\s*=")
# A string matches even if it is never closed, or each quote in it would start a new search.
_STRING_OR_COMMENT = (
    r'"""(?:\\.?|[^\\])*?(?:"{3,5}|\Z)|'
    r"'''.*?(?:'{3,5}|\Z)|"
    r'"(?:\\[^\n]|[^"\\\n])*"?|'
    r"'[^'\n]*'?|#[^\n]*"
)
_BARE_WORD = re.compile(rf"(?s:{_STRING_OR_COMMENT})|([\w-]+)")
# tomllib takes the square of a dotted key's length, and Python refuses to print huge numbers.
_EXCESSES = {
    f"a key has over {_MOST_KEY_PARTS} parts": rf"(?:\.[ \t]*[\w-]+[ \t]*){{{_MOST_KEY_PARTS}}}",
    f"a number has over {_MOST_DIGITS} digits": rf"\b\d\w{{{_MOST_DIGITS}}}",
}
# What a line that is not TOML looks like, and its fix. The first that fits is given.
_SYNTAX_FIXES = (
    ("[\u2018\u2019\u201c\u201d\u201e]", 'Use straight quotes, like "this".'),
    (r"^\s*```", "Remove this line: it is Markdown."),
    (r"=\s*-?\d+,\d", "Write numbers with a decimal point, like 2.5."),
    (r"(?i)=\s*[\d.]+ ?(mm|cm|in|ft)\b", 'Put a length with its unit in quotes, like "90cm".'),
    (r"(?i)=\s*[\d.]+ ?(k?m|m?s|km/h)\b", "Write the number without its unit."),
    (r",\s*}", "Remove the comma before the }."),
    (r"^[^{]*{[^}]*$", "Close the { with a } on the same line."),
)


class Table(BaseModel):
    """A TOML table. Nothing is coerced and no key is ignored: a typing slip must not pass."""

    model_config = ConfigDict(extra="forbid", strict=True, frozen=True, allow_inf_nan=False)


def lower_case(value: object) -> object:
    return value.lower() if isinstance(value, str) else value


def not_one_of(words: tuple[str, ...], belongs: str) -> BeforeValidator:
    """For a key that has the same name in another kind of file."""

    def check(value: object) -> object:
        if isinstance(value, str) and value.lower() in words:
            told = {"word": value.lower(), "belongs": belongs}
            raise PydanticCustomError("misplaced", '"{word}" belongs in {belongs}', told)
        return value

    return BeforeValidator(check)


_Model = TypeVar("_Model", bound=Table)


class TomlFile:
    """One file's data, and the mistakes found in it so far."""

    def __init__(self, path: Path, text: str | None = None) -> None:
        self.path = path
        self.mistakes: list[Mistake] = []
        # For lengths that are given as on the model.
        self.scale = 1.0
        self._lines = _BARE_WORD.sub(
            _as_toml_word, read_text(path) if text is None else text
        ).split("\n")
        self.data = self._parse()
        self.lost_lines = bool(self.mistakes)

    def mistake(self, key: Key, cause: str, fix: str = "") -> Mistake:
        spelt = self._as_spelt(key)
        lines = (self._key_lines.get(spelt[:n]) for n in range(len(key), 0, -1))
        place = ".".join(part if len(part) <= 70 else part[:67] + "..." for part in key)
        return Mistake(str(self.path), cause, fix, next(filter(None, lines), None), place)

    def blame(self, key: Key, cause: str, fix: str = "") -> None:
        self.mistakes.append(self.mistake(key, cause, fix))
        if len(self.mistakes) == _MOST_MISTAKES:
            raise self._too_many()

    def raise_mistakes(self) -> None:
        if self.mistakes:
            raise BadInputError(*self.mistakes)

    def keywords(self, key: Key, table: object) -> dict[str, Any]:
        """A table whose keys are keywords, and so may be in any letter case."""
        if not isinstance(table, dict):
            self.blame(key, f"must be a table, not {shortened(table)}", "Write { key = value }.")
            return {}
        folded: dict[str, Any] = {}
        for word, value in table.items():
            if word.lower() in folded:
                self.blame((*key, word), "is given twice", "Remove one of the two.")
            folded[word.lower()] = value
        return folded

    def validate(self, model: type[_Model], key: Key, table: object) -> _Model | None:
        values = self.keywords(key, table)
        if not isinstance(table, dict):
            return None
        try:
            return model.model_validate(values, context={"scale": self.scale})
        except ValidationError as failure:
            errors = failure.errors()
        known = _fields_of(model)
        misspelt = {nearest(word, known) for word in values.keys() - known}
        for error in errors:
            word = str(error["loc"][0]) if error["loc"] else ""
            reported = word in misspelt or self._as_spelt((*key, word)) in self._key_lines
            if error["type"] != "missing" or not reported:
                self.blame((*key, word) if word else key, *_explain(model, word, error))
        return None

    def _parse(self) -> dict[str, Any]:
        """TOML stops at its first error, so blank each bad line and try again."""
        lines = list(self._lines)
        self._refuse_excesses()
        for _ in range(_MOST_SYNTAX_ERRORS):
            try:
                return tomllib.loads("\n".join(lines))
            except (RecursionError, ValueError) as error:
                mistake = _syntax_mistake(self.path, error, lines)
            self.mistakes.append(mistake)
            if not mistake.line or not _stands_alone(lines[mistake.line - 1]):
                raise BadInputError(*self.mistakes)
            lines[mistake.line - 1] = ""
        raise self._too_many()

    def _too_many(self) -> BadInputError:
        cause = f"reading stopped after {len(self.mistakes)} mistakes"
        notice = Mistake(str(self.path), cause, "Put these right, and try again.")
        return BadInputError(notice, *self.mistakes)

    def _refuse_excesses(self) -> None:
        bare = _BARE_WORD.sub(
            lambda found: found[1] or "_" + "\n" * found[0].count("\n"), "\n".join(self._lines)
        )
        for cause, pattern in _EXCESSES.items():
            if found := re.search(pattern, bare):
                number = bare.count("\n", 0, found.start()) + 1
                raise BadInputError(Mistake(str(self.path), cause, "Shorten it.", number))

    def _as_spelt(self, key: Key) -> Key:
        """The key in the file's own letter case. Signals `a` and `A` are two, so exact is best."""
        spelt = []
        table: object = self.data
        for part in key:
            entries = table if isinstance(table, dict) else {}
            if part not in entries:
                part = next((word for word in entries if word.lower() == part), part)
            spelt.append(part)
            table = entries.get(part)
        return tuple(spelt)

    @cached_property
    def _key_lines(self) -> dict[Key, int]:
        found: dict[Key, int] = {}
        table: Key = ()
        for number, line in enumerate(self._lines, 1):
            if heading := _HEADING.match(line):
                key = table = _parts(heading[1])
            elif assignment := _ASSIGNMENT.match(line):
                key = table + _parts(assignment[1])
            else:
                continue
            for length in range(1, min(len(key), _MOST_KEY_PARTS) + 1):
                found.setdefault(key[:length], number)
        return found


def _as_toml_word(match: re.Match[str]) -> str:
    """Accept two things that people write and TOML 1.0 does not: `Süd = ...` and `True`."""
    word = match[1]
    if word is None:
        return match[0]
    is_key = match.string[match.end() : match.end() + 80].lstrip(" \t")[:1] in ("=", ".", "]")
    if is_key:
        return word if word.isascii() else f'"{word}"'
    return word.lower() if word.lower() in ("true", "false") else word


def _parts(dotted: str) -> Key:
    return tuple(word.strip("\"'") for word in re.findall(_WORD, dotted))


def _stands_alone(line: str) -> bool:
    return ("=" in line or "```" in line) and not line.rstrip().endswith(("[", ",", '"""', "'''"))


def _syntax_mistake(path: Path, error: Exception, lines: list[str]) -> Mistake:
    if isinstance(error, RecursionError):
        opened = [line.count("[") + line.count("{") for line in lines]
        deepest = opened.index(max(opened)) + 1
        return Mistake(str(path), "is nested too deeply", "Remove the nested brackets.", deepest)
    cause, _, place = str(error).partition(" (at ")
    found = re.match(r"line (\d+)", place)
    number = int(found[1]) if found else len(lines) if place else None
    line = lines[number - 1] if number else ""
    if "overwrite" in cause or "twice" in cause or "Duplicate" in cause:
        fix = "This name is already used above. Rename or remove one of the two."
    elif cause.startswith(("Unclosed array", "Unterminated string")):
        fix = "Look here and above for a missing comma, closing bracket or closing quote."
    else:
        fixes = (fix for pattern, fix in _SYNTAX_FIXES if re.search(pattern, line))
        fix = next(fixes, "Put text in quotes, part values with commas, and close each bracket.")
    seen = f" in: {line.strip()[:120]}" if line.strip() else ""
    return Mistake(str(path), f"not valid TOML ({cause[:120]}){seen}", fix, number)


def _fields_of(model: type[Table]) -> dict[str, FieldInfo]:
    """By their names in the file."""
    return {field.alias or name: field for name, field in model.model_fields.items()}


def _explain(model: type[Table], word: str, error: ErrorDetails) -> tuple[str, str]:
    if error["type"] == "extra_forbidden":
        return "unknown key", suggestion(word, _fields_of(model))
    field = _fields_of(model).get(word)
    fix = (field.description or "") if field else ""
    if error["type"] == "missing":
        return "is missing", fix
    if error["type"] == "misplaced":
        return error["msg"], fix
    if error["type"] == "too_short" and not error["input"]:
        return "is empty", fix
    cause = re.sub(r"^Value error, |^(Input|String|List) ", "", error["msg"])
    return (f"{cause}, not {shortened(error['input'])}" if word else cause), fix
