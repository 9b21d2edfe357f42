"""Keeps what a run has found, so that the next goes on from there."""

import json
import os
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from grounds import digest

# This fate is no verdict, so it is never recorded.
BROKEN = "breaks the harness"


@dataclass
class Fate:
    """A check is a test, or a proof on one layout, and its grounds are all that it depends on.

    `by` is the check that last caught the mutant, on `grounds`. `passed` has the grounds of those
    that did not.
    """

    kind: str = ""
    by: str = ""
    grounds: str = ""
    cause: str = ""
    passed: list[str] = field(default_factory=list)


class Journal:
    """Each entry is a file that is replaced whole, so a run may be killed at any time."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        folder.mkdir(parents=True, exist_ok=True)

    def read(self, name: str) -> dict[str, Any]:
        try:
            entry: dict[str, Any] = json.loads(self._path(name).read_bytes())["entry"]
        except (FileNotFoundError, ValueError):
            return {}
        return entry

    def write(self, name: str, entry: dict[str, Any]) -> None:
        draft = self._path(name).with_suffix(f".{os.getpid()}")
        draft.write_text(json.dumps({"name": name, "entry": entry}), encoding="utf-8")
        draft.replace(self._path(name))

    def fate_of(self, name: str) -> Fate:
        return Fate(**self.read(name))

    def record(self, name: str, fate: Fate) -> None:
        self.write(name, asdict(fate))

    def _path(self, name: str) -> Path:
        return self._folder / f"{digest(name)}.json"
