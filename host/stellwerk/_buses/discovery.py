"""What `stellwerk discover` needs of a bus that can be asked what it has."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field, replace


@dataclass
class Inventory:
    """A sensor is true if active, and a turnout if thrown."""

    station: str = ""
    sensors: dict[int, bool] = field(default_factory=dict)
    turnouts: dict[int, bool] = field(default_factory=dict)

    def copy(self) -> "Inventory":
        return replace(self, sensors=dict(self.sensors), turnouts=dict(self.turnouts))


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
