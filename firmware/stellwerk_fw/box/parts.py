"""What a box is handed. These are types, so no board holds them."""

from typing import TYPE_CHECKING, Protocol

from stellwerk_fw.box.unit import Box

if TYPE_CHECKING:
    from stellwerk_fw.box.latches import Stored


class Wires(Protocol):
    """All that a box needs of its field."""

    source: bytearray
    is_faulty: bool
    has_lost_outputs: bool
    is_cut: bool

    def read(self, inputs: bytearray) -> None: ...
    def write(self) -> None: ...


class Inference(Protocol):
    def infer(self, inputs: bytearray, elapsed_ms: int) -> None: ...


class Shaper(Protocol):
    def shape(self, source: bytearray, report: bytearray, elapsed_ms: int, /) -> None: ...


class Keeper(Protocol):
    """Keeps the latches and the log. While it `is_stuck`, no signal clears."""

    @property
    def is_stuck(self) -> bool: ...
    @property
    def is_behind(self) -> bool:
        """It has taken a change that a power cut would still lose."""

    def load(self) -> "Stored | None": ...
    def begin(self, box: Box) -> None: ...
    def work(self) -> bool:
        """One short step. False if there was nothing to do."""


class Heap(Protocol):
    def heap_lock(self) -> object: ...
    def heap_unlock(self) -> object: ...


class Neighbour(Protocol):
    """The other end of a block line. `heard` and `flags` are that line's inputs.

    `trouble` is why it is refused, or 0. Notes pass both ways, and `post` fails if one cannot.
    """

    heard: int
    flags: int
    trouble: int
    inbox: list[bytes]

    @property
    def quiet_ms(self) -> int: ...
    def grow_older(self, elapsed_ms: int) -> None: ...
    def say(self, said: int) -> None: ...
    def post(self, note: bytes) -> bool: ...


class Fitting(Protocol):
    """Wires of a block line that the rules do not work. These run in the scan."""

    def sense(self, inputs: bytearray, elapsed_ms: int) -> None: ...
    def drive(self, source: bytearray, is_live: bool) -> None: ...
