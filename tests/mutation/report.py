"""What both runs take from their command line, and what they say of the fates."""

import argparse
import tomllib
from collections import Counter
from collections.abc import Collection
from pathlib import Path

from grounds import ROOT
from journal import Fate
from mutants import Mutant


def arguments(description: str | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("parts", nargs="*", help="try only mutants with one of these in their name")
    parser.add_argument("--jobs", type=_positive, default=1, help="how many to try at once")
    parser.add_argument("--every", type=_positive, default=1, help="try only every nth mutant")
    parser.add_argument("--journal", type=Path, default=ROOT / ".mutants", help="where fates go")
    return parser.parse_args()


def _positive(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError("it must be at least 1")
    return int(text)


def chosen(everyone: list[Mutant], given: argparse.Namespace) -> list[Mutant]:
    named = [m for m in everyone if any(part in m.name for part in given.parts or [""])]
    if not named:
        raise SystemExit("No mutant has such a name.")
    return named[:: given.every]


def explained_in(file: str) -> set[str]:
    reasons = tomllib.loads(Path(__file__).with_name(file).read_text(encoding="utf-8"))
    return {name for group in reasons["survivors"] for name in group["names"]}


class Report:
    """Fates of the kinds in `alive` need a reason. All others but the `plain` one are named."""

    def __init__(self, explained: set[str], plain: str, alive: Collection[str]) -> None:
        self.fates: dict[Mutant, Fate] = {}
        self._explained, self._plain, self._alive = explained, plain, alive

    def tell(self, mutant: Mutant, fate: Fate) -> None:
        self.fates[mutant] = fate
        if fate.kind in self._alive:
            if mutant.name not in self._explained:
                print(f"{fate.kind}, with no reason, line {mutant.line}: {mutant.name}", flush=True)
        elif fate.kind != self._plain:
            print(f"{fate.kind}: {mutant.name}\n  {fate.by} {fate.cause}".rstrip(), flush=True)
        if len(self.fates) % 100 == 0:
            print(f"{len(self.fates)} mutants so far.", flush=True)

    def close(self, everyone: list[Mutant], others: str) -> bool:
        """Whether just those that are alive have a reason. `others` are those not of the rules."""
        alive = {mutant.name for mutant, fate in self.fates.items() if fate.kind in self._alive}
        untried = {mutant.name for mutant in everyone if mutant not in self.fates}
        stale, unexplained = self._explained - alive - untried, alive - self._explained
        for name in sorted(stale):
            print(f"has a reason, but is caught or gone: {name}")
        for is_rule, title in ((True, "Rules"), (False, others)):
            if kinds := Counter(f.kind for m, f in self.fates.items() if m.is_rule == is_rule):
                counts = ", ".join(f"{count} {kind}" for kind, count in kinds.most_common())
                print(f"{title}, of {kinds.total()}: {counts}.")
        print(f"{len(unexplained)} lack a reason, and {len(stale)} reasons are stale.")
        return not (stale or unexplained)
