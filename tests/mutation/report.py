"""What both runs take from their command line, and what they say of the fates."""

import argparse
import tomllib
from collections import Counter, defaultdict
from collections.abc import Collection
from pathlib import Path

from grounds import ROOT
from journal import BROKEN, Fate
from mutants import Mutant

_COLUMNS = ("mutants", "caught", "excused", "left")


def arguments(description: str | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("names", nargs="*", help="try only mutants whose names start like these")
    parser.add_argument("--jobs", type=_positive, default=1, help="how many to try at once")
    parser.add_argument("--every", type=_positive, default=1, help="try only every nth mutant")
    parser.add_argument("--journal", type=Path, default=ROOT / ".mutants", help="where fates go")
    return parser.parse_args()


def _positive(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError("it must be at least 1")
    return int(text)


def chosen(everyone: list[Mutant], given: argparse.Namespace) -> list[Mutant]:
    for start in given.names:
        if not any(mutant.name.startswith(start) for mutant in everyone):
            raise SystemExit(f"No mutant's name starts with {start!r}.")
    named = [mutant for mutant in everyone if mutant.name.startswith(tuple(given.names) or "")]
    return named[:: given.every]


def explained() -> set[str]:
    files = Path(__file__).with_name("survivors").glob("*.toml")
    read = (tomllib.loads(file.read_text(encoding="utf-8")) for file in files)
    groups = [group for each in read for group in each["survivors"] if group.get("why", "").strip()]
    return {name for group in groups for name in group["names"]}


class Report:
    """Fates of the kinds in `alive` need a reason. All others but the `plain` ones are named."""

    def __init__(self, explained: set[str], plain: Collection[str], alive: Collection[str]) -> None:
        self.fates: dict[Mutant, Fate] = {}
        self._explained, self._plain, self._alive = explained, plain, alive

    def tell(self, mutant: Mutant, fate: Fate) -> None:
        self.fates[mutant] = fate
        if fate.kind in self._alive:
            if mutant.name not in self._explained:
                print(f"{fate.kind}, with no reason, line {mutant.line}: {mutant.name}", flush=True)
        elif fate.kind not in self._plain:
            print(f"{fate.kind}: {mutant.name}\n  {fate.by} {fate.cause}".rstrip(), flush=True)
        if len(self.fates) % 100 == 0:
            print(f"{len(self.fates)} mutants so far.", flush=True)

    def close(self, everyone: list[Mutant]) -> bool:
        """Whether each mutant that was tried is caught or has a reason, and none is both."""
        alive = {mutant.name for mutant, fate in self.fates.items() if fate.kind in self._alive}
        untried = {mutant.name for mutant in everyone if mutant not in self.fates}
        stale = self._explained - alive - untried
        for name in sorted(stale):
            print(f"has a reason, but is caught or gone: {name}")
        rows = defaultdict[str, Counter[str]](Counter)
        for mutant in filter(self.fates.__contains__, everyone):
            rows[mutant.module].update(["mutants", self._column_of(mutant)])
        rows["all"] = total = sum(rows.values(), Counter[str]())
        width = max(map(len, rows))
        print(" " * width, *(f"{column:>8}" for column in _COLUMNS))
        for module, row in rows.items():
            print(f"{module:{width}}", *(f"{row[column]:8}" for column in _COLUMNS))
        for kind, count in Counter(fate.kind for fate in self.fates.values()).most_common():
            print(f"{kind}: {count}")
        print(f"{total['left']} are left, and {len(stale)} reasons are stale.")
        return not (stale or total["left"])

    def _column_of(self, mutant: Mutant) -> str:
        kind = self.fates[mutant].kind
        if kind in self._alive:
            return "excused" if mutant.name in self._explained else "left"
        return "left" if kind == BROKEN else "caught"
