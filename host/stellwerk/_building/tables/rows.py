"""Packs rows of named values into a table, as the rule book's `elements.py` declares them."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from itertools import accumulate, pairwise
from typing import Any

from stellwerk._building.staging.access import kind_in
from stellwerk._building.staging.layout_uses import KINDS, is_left_out
from stellwerk_fw.rules.codes import ROW
from stellwerk_fw.rules.fields import TABLE, Element, Every, Field, Flag, List, Long, Path, Record

# An element is given by its number, a record as `record` returned it, and `Every` as a range.
Value = int | Sequence[int]
Used = set[Field[Any]]
# Many lists and records have two words, and so fit where a short row leaves room.
_PAIR = 2


class Rows:
    """`used` are the fields that some element has a use for. Those that `uses` leaves out take no
    room at the end of a row or a spill. The numbers in `spare` are no element's.
    """

    def __init__(self, elements: int, spare: range, uses: int) -> None:
        self.words = [0] * (elements * ROW)
        self.used: Used = set()
        self._uses, self._spare = uses, range(spare.start * ROW, spare.stop * ROW)
        self._spare_pairs: list[int] = []
        self._stored: dict[tuple[int, ...], int] = {}
        self._shares: dict[Field[Any], _Shares] = {}

    def expect(self, field: Path[Any], paths: Iterable[Sequence[int]]) -> None:
        """Tell of all paths before the first is put, so that each is cut where most is shared."""
        self._shares[field] = _Shares(paths)

    def put(self, kind: type[Element], number: int, **values: Value) -> None:
        row = self._row(kind, values)
        self.words[number * ROW : number * ROW + len(row)] = row
        if len(row) + _PAIR <= kind.row:
            self._spare_pairs.append(number * ROW + len(row))

    def record(self, kind: type[Record], **values: Value) -> int:
        return self._store(self._row(kind, values))

    def _row(self, kind: type[Record], values: dict[str, Value]) -> list[int]:
        row: list[int] = []
        spilled: list[int] = []
        in_row = in_spill = 0
        for name, field, is_given, is_kept in _table_fields(kind.__name__, self._uses):
            words = spilled if field.spill else row
            value = values.pop(name) if is_given else 0
            if value:
                self.used.add(field)
            if isinstance(field, Flag):
                words[field.place] |= field.mask if value else 0
            else:
                words += self._words_of(field, value)
            if is_kept:
                in_row, in_spill = len(row), len(spilled)
        if values:
            raise TypeError(f"{kind.__name__} has no {', '.join(values)} in the table")
        if in_spill:
            return [*row, *[0] * (kind.row - 1 - len(row)), self._store(spilled[:in_spill])]
        return row[:in_row]

    def _words_of(self, field: Field[Any], value: Value) -> list[int]:
        is_element = issubclass(kind_in(field) or Record, Element)
        if isinstance(value, int) and isinstance(field, Long):
            return [value & 0xFFFF, value >> 16]
        if isinstance(value, int):
            return self._links([value]) if is_element else [value]
        if isinstance(field, Every) and isinstance(value, range):
            return [value.start, value.stop]
        parts = [value]
        if not isinstance(field, List):
            cut = self._shares[field].best_cut(value, in_runs=is_element)
            parts = [value[:cut], value[cut:]]
        lists = [self._links(runs_of(part)) if is_element else part for part in parts]
        return [self._store([len(words), *words]) for words in lists]

    def _links(self, numbers: list[int]) -> list[int]:
        return [number * ROW for number in numbers]

    def _store(self, words: Sequence[int]) -> int:
        """Once only. Returns their address."""
        key = tuple(words)
        if key not in self._stored:
            at = len(self.words)
            if len(words) <= _PAIR and self._spare_pairs:
                at = self._spare_pairs.pop()
            elif len(words) <= len(self._spare):
                at, self._spare = self._spare.start, self._spare[len(words) :]
            self._stored[key] = at
            self.words[at : at + len(words)] = words
        return self._stored[key]


@cache
def _table_fields(kind_name: str, uses: int) -> list[tuple[str, Field[Any], bool, bool]]:
    """With whether each is given, and whether it is kept. A word's flags are given, and not it."""
    kind = KINDS[kind_name]
    words = [getattr(part, "word", None) for part in kind.fields.values()]
    return [
        (name, field, all(word is not field for word in words), not is_left_out(field, uses))
        for name, field in kind.fields.items()
        if field.array == TABLE
    ]


def runs_of(numbers: Sequence[int]) -> list[int]:
    """The first and the last of each run."""
    ends: list[int] = []
    for number in numbers:
        step = number - ends[-1] if ends else 0
        if abs(step) == 1 and step * (ends[-1] - ends[-2]) >= 0:
            ends[-1] = number
        else:
            ends += [number, number]
    return ends


class _Shares:
    """How many different paths have each start, and each end."""

    def __init__(self, paths: Iterable[Sequence[int]]) -> None:
        self._nodes: dict[tuple[int, int], int] = {}
        self._starts, self._ends = Counter[int](), Counter[int]()
        for path in set(map(tuple, paths)):
            self._starts.update(self._beginnings(path))
            self._ends.update(self._beginnings(path[::-1]))

    def best_cut(self, path: Sequence[int], *, in_runs: bool) -> int:
        starts, ends = list(self._beginnings(path)), list(self._beginnings(path[::-1]))
        added = (2 * (abs(a - b) != 1) if in_runs else 1 for a, b in pairwise(path))
        sizes = list(accumulate(added, initial=0))

        def cost(cut: int) -> float:
            """In words, with a list's count and its first item."""
            first = (3 + sizes[cut - 1]) / self._starts[starts[cut - 1]]
            if cut == len(path):
                return first
            return first + (3 + sizes[-1] - sizes[cut]) / self._ends[ends[-cut - 1]]

        return min(range(1, len(path) + 1), key=cost, default=0)

    def _beginnings(self, path: Sequence[int]) -> Iterator[int]:
        """A number for its first item, one for its first two, and so on."""
        node = 0
        for item in path:
            node = self._nodes.setdefault((node, item), len(self._nodes) + 1)
            yield node
