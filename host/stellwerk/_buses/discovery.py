"""What `stellwerk discover` needs of a bus that can be asked what it has."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field


@dataclass
class Inventory:
    """A sensor is true if active, and a turnout if thrown.

    A sensor is known by its number; or, on a bus with several kinds, by the words of its address.
    """

    station: str = ""
    sensors: dict[int | str, bool] = field(default_factory=dict)
    turnouts: dict[int, bool] = field(default_factory=dict)


class Explorer(ABC):
    """It keeps its `inventory` up to date, and gives words for each change."""

    inventory: Inventory

    @abstractmethod
    def __init__(self, at: str, baud: int) -> None: ...

    @abstractmethod
    def changes(self) -> Iterator[str]:
        """Until it has listed everything once more."""

    @abstractmethod
    def news(self, seconds: float) -> Iterator[str]:
        """What it is told unasked in this time."""

    @abstractmethod
    def close(self) -> None: ...
