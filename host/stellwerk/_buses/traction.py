"""Working locomotives, as a thing that a bus can do."""

from abc import ABC, abstractmethod
from typing import NamedTuple

TOP_STEP = 126
LAST_ADDRESS = 10_239
LAST_FUNCTION = 28
# In place of a step: the decoder stops at once, whatever its momentum.
EMERGENCY = -1


class Speed(NamedTuple):
    """`is_forward` is the decoder's own direction."""

    step: int
    is_forward: bool


class Heard(NamedTuple):
    """The station now gives this locomotive this speed.

    If it `is_own`, that is the receipt for a `drive`, and for all before it. If not, another
    throttle has just asked for it.
    """

    address: int
    speed: Speed
    is_own: bool


class Sighting(NamedTuple):
    """A detector has read a locomotive's address, as RailCom does."""

    address: int
    section: str


class Traction(ABC):
    """A station's locomotives. Only the thread that scans the box may use it, and nothing waits."""

    # The station stops every locomotive by itself if the computer dies.
    has_dead_man = False
    # Set by a desk that must hear of locomotives before it drives any.
    hears_all = False

    @property
    @abstractmethod
    def trouble(self) -> str:
        """Why no locomotive can be driven now, like "the track has no power"; or nothing.

        Whenever that ends, each that has been driven stands until it is driven again.
        """

    @property
    def is_at_rest(self) -> bool:
        """The station is known to hold a stop for each that has been driven."""
        return True

    def end(self) -> None:  # noqa: B027
        """Each that has been driven is stopped for good."""

    @abstractmethod
    def drive(self, address: int, speed: Speed) -> None:
        """It replaces any order that is still waiting. Each that is sent gets a receipt."""

    @abstractmethod
    def let_go(self, address: int) -> None:
        """It is no longer ours to keep at a stand."""

    @abstractmethod
    def switch(self, address: int, function: int, *, on: bool) -> None: ...

    @abstractmethod
    def functions(self, address: int) -> int:
        """A bit for each that is on, from F0."""

    @abstractmethod
    def halt_all(self) -> None:
        """Every locomotive stops at once, and no throttle can start one until `lift_halt`."""

    @abstractmethod
    def lift_halt(self) -> None:
        """None starts by that alone."""

    @abstractmethod
    def news(self) -> list[Heard | Sighting]:
        """All since the last call, in order."""
