"""Mistakes in users' files: collected, then shown all at once."""

import difflib
import heapq
import reprlib
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

_MOST_SHOWN = 200
_MOST_COMPARED = 30


@dataclass(frozen=True)
class Mistake:
    """One thing that is wrong, where it is, and what would probably put it right."""

    file: str
    cause: str
    fix: str = ""
    line: int | None = None
    key: str = ""

    def __str__(self) -> str:
        place = f"{self.file}:{self.line}" if self.line else self.file
        text = ": ".join(part for part in (place, self.key, self.cause) if part)
        return printable(text) + (f"\n    {printable(self.fix)}" if self.fix else "")


class BadInputError(Exception):
    """The user's file or request cannot be used. Exit status 2."""

    def __init__(self, *mistakes: Mistake) -> None:
        self.mistakes = sorted(dict.fromkeys(mistakes), key=lambda m: (m.file, m.line or 0))
        lines = [str(mistake) for mistake in self.mistakes[:_MOST_SHOWN]]
        if len(self.mistakes) > _MOST_SHOWN:
            lines.append(f"... and {len(self.mistakes) - _MOST_SHOWN} more")
        super().__init__("\n".join(lines))


def printable(text: str) -> str:
    """The text with control characters spelled out, so that it cannot drive a terminal."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def shortened(value: object) -> str:
    if isinstance(value, dict | list):
        text = reprlib.repr(value)
    elif isinstance(value, bool):
        text = str(value).lower()
    else:
        text = f'"{value}"' if isinstance(value, str) else str(value)
    return text if len(text) <= 70 else text[:67] + "..."


def nearest(word: str, choices: Iterable[str]) -> str | None:
    """The choice that was most likely meant."""
    by_folded = {choice.casefold(): choice for choice in choices}
    folded = word.casefold()[:100]
    if folded in by_folded:
        return by_folded[folded]
    # difflib is too slow for thousands of names, so it gets those with most letter pairs alike.
    pairs = set(pairwise(f" {folded} "))
    likely = heapq.nlargest(
        _MOST_COMPARED, by_folded, key=lambda name: len(pairs.intersection(pairwise(f" {name} ")))
    )
    close = difflib.get_close_matches(folded, likely, n=1)
    return by_folded[close[0]] if close else None


def suggestion(word: str, choices: Iterable[str]) -> str:
    """A fix for a name that is not among the choices."""
    known = list(choices)
    if meant := nearest(word, known):
        return f'Did you mean "{meant}"?'
    if not known:
        return "There are none to choose from."
    return "Choose from: " + ", ".join(known[:12]) + (", ..." if len(known) > 12 else ".")
