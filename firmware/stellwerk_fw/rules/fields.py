"""The kinds of field that an element can have, and where each comes to lie.

This runs only on the host. There it tells mypy what a rule may do, the packer where to put each
value, and staging which word of which array a name stands for.

An element's address is four times its number. It has a row at that address in the table and in the
state, and a byte at each of its numbers in the other arrays.
"""

from array import array
from collections.abc import Callable, Iterable, Iterator
from typing import Any, ClassVar, Generic, Self, TypeAlias, TypeVar, cast, overload

from stellwerk_fw.rules.codes import ROW

# Words from the host, which never change. They have 16 bits, unless there are too many for that.
TABLE = "table"
# 32-bit words: all that the box remembers.
STATE = "state"
INPUTS = "inputs"
OUTPUTS = "outputs"
# What a host is told.
REPORT = "report"
# A larger constant would not be one of MicroPython's small integers. The others are bytes.
_USABLE_BITS = {TABLE: 16, STATE: 30}

# The five arrays, then the milliseconds since the last scan, a command, and its target's address.
Scan: TypeAlias = (
    "Callable[[array[int], array[int], bytearray, bytearray, bytearray, int, int, int], int]"
)
_Value = TypeVar("_Value")
_Rule = TypeVar("_Rule", bound="Callable[..., int | None]")
_Item = TypeVar("_Item", covariant=True)


def entry_point(rule: "Callable[[int, int, Element], int]") -> Scan:
    """Staging gives a rule the arrays that it needs, and this one all five."""
    return cast("Scan", rule)


def in_place(rule: _Rule) -> _Rule:
    """For a rule that is short or often run, and has no `return` before its end. Staging writes it
    out where it is called, since a call takes viper 100 bytes, and as long as forty statements.
    """
    return rule


class Field(Generic[_Value]):
    """If no element of a layout uses an `optional` field, staging leaves out what depends on it.
    Fields that give the same words for `optional` are kept or left out together.

    `place` counts from the start of the row. But if `spill` is not 0, the row had no room, and it
    counts from where that word of the row leads.
    """

    array = TABLE
    words = 1
    mask = 0

    def __init__(self, *, optional: bool | str = False, otherwise: "Self | None" = None) -> None:
        """Where this is left out, the field `otherwise` is read in its place."""
        self.optional, self.otherwise = optional, otherwise
        self.place = self.spill = 0

    @overload
    def __get__(self, element: None, kind: type) -> Self: ...
    @overload
    def __get__(self, element: "Record", kind: type) -> _Value: ...
    def __get__(self, element: "Record | None", kind: type) -> "Self | _Value":
        if element:
            raise TypeError("a rule runs only once it is staged")
        return self

    def __set__(self, element: "Record", value: _Value) -> None:
        raise TypeError("a rule runs only once it is staged")


class Part(Field[_Value]):
    """Some bits of a word."""

    words = 0

    def __init__(self, word: "Word", mask: int, *, optional: bool | str = False) -> None:
        super().__init__(optional=optional)
        self.word, self.array, self.mask = word, word.array, mask


class Flag(Part[bool]):
    """True if any of its bits is set."""


class Bits(Part[int]):
    @property
    def shift(self) -> int:
        return len(bin(self.mask & -self.mask)) - len("0b1")


class Stages(Bits):
    """A chain of stages from 0, which a rule compares with a constant, sets to one, or moves with
    `max` and `min`. Each later stage has a bit, so viper and the solver test it as they do a flag.
    """

    def reached(self, stage: int) -> Flag:
        """True at this stage, and at all that follow."""
        flag = Flag(self.word, self.pattern(stage) & ~self.pattern(stage - 1))
        flag.place, flag.spill = self.place, self.spill
        return flag

    def pattern(self, stage: int) -> int:
        return (1 << max(stage, 0)) - 1 << self.shift & self.mask


class Word(Field[int]):
    """It numbers its own bits. Only those that travel on the serial link are given by mask."""

    def __init__(self, array: str, *, optional: bool | str = False) -> None:
        super().__init__(optional=optional)
        self.array = array
        self._taken = 0

    def flag(self, mask: int = 0, *, optional: bool | str = False) -> Flag:
        return Flag(self, self._take(mask or self._free(1)), optional=optional)

    def bits(self, mask: int) -> Bits:
        return Bits(self, self._take(mask))

    def number(self, most: int) -> Bits:
        return self.bits(self._free(most.bit_length()))

    def stages(self, last: int) -> Stages:
        return Stages(self, self._take(self._free(last)))

    def any_of(self, *parts: "Part[Any]") -> Flag:
        """Another name for several parts, to test or to clear together."""
        return Flag(self, self._mask_of(parts))

    def all_of(self, *parts: "Part[Any]") -> Bits:
        """Likewise, to copy together."""
        return Bits(self, self._mask_of(parts))

    def _mask_of(self, parts: "tuple[Part[Any], ...]") -> int:
        mask = 0
        for part in parts:
            if part.word is not self:
                raise TypeError("this is a part of another word")
            mask |= part.mask
        return mask

    def _free(self, width: int) -> int:
        mask = (1 << width) - 1
        while mask & self._taken:
            mask <<= 1
        return mask

    def _take(self, mask: int) -> int:
        if mask & self._taken:
            raise TypeError(f"two fields have the bits {mask & self._taken:#x} of one word")
        if mask >> _USABLE_BITS.get(self.array, 8):
            raise TypeError("the word is full")
        self._taken |= mask
        return mask


class Long(Field[int]):
    """A number in two words of the table, low then high."""

    words = 2


class Remembered(Field[_Value]):
    """An element's address in the state, or 0. A rule may compare it, but not look inside it."""

    array = STATE


class Link(Field[_Value]):
    """Leads to another row."""


class Listed(Generic[_Item]):
    """What a `List` holds. A rule may loop over it, and hand it to another rule."""

    def __iter__(self) -> Iterator[_Item]:
        raise TypeError("a rule runs only once it is staged")


class List(Field[Listed[_Item]]):
    """Leads to a count of words, and then those words.

    Records take a word each. Elements come in runs, rising or falling, of which only the first and
    the last are given. That lets a large station fit in a Pico.
    """


class Path(Field[Iterable[_Item]]):
    """Two lists, one after the other, since many routes start alike and many end alike."""

    words = 2


class Every(Field[Iterable[_Item]]):
    """All elements of one kind: the first number, and the number after the last."""

    words = 2


def _lay_out(fields: "list[Field[Any]]", row: int) -> None:
    """In the order in which they are declared, so the most used should come first."""
    room = row - 1 if 0 < row < sum(field.words for field in fields) else 0
    place = spill = 0
    for field in fields:
        if isinstance(field, Part):
            field.place, field.spill = field.word.place, field.word.spill
            continue
        if room and not spill and place + field.words > room:
            if field.array == STATE:
                raise TypeError("the state's row is full")
            place, spill = 0, room
        field.place, field.spill = place, spill
        place += field.words


class Record:
    """Words of the table that belong together. It has no state, and may be as long as it likes."""

    fields: ClassVar[dict[str, Field[Any]]] = {}
    row = 0

    def __init_subclass__(cls) -> None:
        own = {name: each for name, each in vars(cls).items() if isinstance(each, Field)}
        cls.fields = cls.fields | own
        for name in (TABLE, STATE, INPUTS, OUTPUTS, REPORT):
            _lay_out([each for each in cls.fields.values() if each.array == name], cls.row)


class Element(Record):
    """It takes one number for every four words of its row."""

    row = ROW
