"""Reads a JSON or YAML file against pydantic models, turning each failure into a `Mistake`."""

import json
import re
from pathlib import Path
from typing import Any, TypeVar

import yaml
from pydantic import BaseModel, ConfigDict, ValidationError

from stellwerk._common.mistakes import BadInputError, Mistake, shortened
from stellwerk._common.text import read_text

MAX_BYTES = 8_000_000
_DEEPEST = 40
_MOST_MISTAKES = 20
# It leaves every value as text, so that an id such as 007 or "no" stays what it is.
_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_YAML_START = re.compile(r"^(%YAML|(schema|schema_version|paths|trains|vehicles) *:)", re.MULTILINE)


class Record(BaseModel):
    """Other programs' files hold much that is of no use here, so unknown keys pass."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True)


_Model = TypeVar("_Model", bound=Record)


class Document:
    """`data` is None if the text is neither JSON nor YAML."""

    def __init__(self, path: Path) -> None:
        self.path = path
        if path.suffix.lower() in (".xlsx", ".xls", ".ods"):
            raise self.refusal("is a workbook", "Save its sheet as CSV.")
        self.text = read_text(path, MAX_BYTES)
        self.data: dict[str, Any] | None = None
        suffix = path.suffix.lower()
        self.is_xml = self.text.lstrip().startswith("<") or suffix == ".xml"
        if self.is_xml:
            pass
        elif self.text.lstrip().startswith("{") or suffix == ".json":
            self.data = self._keyed(self._json())
        elif suffix in (".yaml", ".yml") or _YAML_START.search(self.text):
            self.data = self._keyed(self._yaml())

    def refusal(
        self, cause: str, fix: str = "", line: int | None = None, key: str = ""
    ) -> BadInputError:
        return BadInputError(Mistake(str(self.path), cause, fix, line, key))

    def read(self, model: type[_Model], value: object, key: str = "") -> _Model:
        try:
            return model.model_validate(value)
        except ValidationError as failure:
            errors = failure.errors()[:_MOST_MISTAKES]
        mistakes = []
        for error in errors:
            place = ".".join(str(part)[:70] for part in (key, *error["loc"]) if part != "")
            words = re.sub(
                r"^Value error, |^Input |( or instance of|, unable to) .*", "", error["msg"]
            )
            seen = f"{words}, not {shortened(error['input'])}"
            cause = "is missing" if error["type"] == "missing" else seen
            mistakes.append(Mistake(str(self.path), cause, key=place))
        raise BadInputError(*mistakes)

    def _keyed(self, value: object) -> dict[str, Any]:
        if not isinstance(value, dict):
            raise self.refusal("holds no keys", "Check that this is the right file.")
        return value

    def _json(self) -> object:
        try:
            return json.loads(self.text, object_pairs_hook=self._once_each)
        except json.JSONDecodeError as error:
            raise self.refusal(f"not valid JSON ({error.msg})", line=error.lineno) from None
        except (RecursionError, ValueError):
            raise self.refusal("is nested too deeply, or has a huge number") from None

    def _once_each(self, pairs: list[tuple[str, object]]) -> dict[str, object]:
        found = {}
        for key, value in pairs:
            if key in found:
                raise self.refusal(f"the key {shortened(key)} is given twice", "Remove one.")
            found[key] = value
        return found

    def _yaml(self) -> object:
        try:
            self._check_yaml_size()
            return yaml.load(self.text, _LOADER)
        except yaml.YAMLError as error:
            mark = getattr(error, "problem_mark", None)
            cause = f"not valid YAML ({getattr(error, 'problem', None) or error})"
            raise self.refusal(cause, line=mark.line + 1 if mark else None) from None

    def _check_yaml_size(self) -> None:
        """An alias counts as all that it stands for. One inside its own anchor has no end."""
        size, sizes, starts = 0, dict[str | None, int](), list[tuple[str | None, int]]()
        for event in yaml.parse(self.text, _LOADER):
            if isinstance(event, yaml.CollectionStartEvent):
                starts.append((event.anchor, size))
                sizes[event.anchor], size = MAX_BYTES, size + 1
            elif isinstance(event, yaml.CollectionEndEvent):
                anchor, start = starts.pop()
                sizes[anchor] = size - start
            elif isinstance(event, yaml.ScalarEvent):
                sizes[event.anchor] = len(event.value) + 1
                size += sizes[event.anchor]
            elif isinstance(event, yaml.AliasEvent):
                size += sizes.get(event.anchor, 0)
            if len(starts) > _DEEPEST:
                raise self.refusal("is nested too deeply")
            if size > MAX_BYTES:
                raise self.refusal(f"has aliases that stand for more than {MAX_BYTES} bytes")
