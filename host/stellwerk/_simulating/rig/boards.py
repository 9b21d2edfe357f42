"""What the rig needs of whatever runs the firmware."""

from abc import ABC, abstractmethod
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Literal

from stellwerk._building.flashing.building import BENCH_KEY
from stellwerk._building.staging.layout_uses import uses_among
from stellwerk._building.tables.maps import Maps
from stellwerk._common.link import Link
from stellwerk._operating.clients.onboard import OnboardClient
from stellwerk._simulating.railway.radio import Modem
from stellwerk._simulating.rig.real_time import Pace

# Scans are left out where they can change nothing; merged where only timers run; or all run.
Stepping = Literal["quick", "coarse", "every-scan"]


class Board(ABC):
    """One unit's bench build, with a folder for its flash memory."""

    def __init__(self, unit: str, files: dict[str, bytes]) -> None:
        self.unit = unit
        self.uses = uses_among(files)
        self._flash = TemporaryDirectory(prefix="stellwerk-")
        self.folder = Path(self._flash.name)
        for name, data in files.items():
            (self.folder / name).write_bytes(data)

    @abstractmethod
    def power_on(self) -> Link: ...

    @abstractmethod
    def power_off(self) -> None: ...

    def open_unit(self, maps: Maps) -> OnboardClient:
        return OnboardClient(self.power_on(), maps)

    def connect(self, modem: Modem) -> None:  # noqa: B027
        """For a board that has a radio of its own."""

    def close(self) -> None:
        self.power_off()
        self._flash.cleanup()


class BoardSource(ABC):
    stepping: Stepping = "quick"
    key = BENCH_KEY
    # Without one, time passes as fast as it can be simulated.
    pace: Pace | None = None

    @abstractmethod
    def board(self, unit: str, files: dict[str, bytes]) -> Board:
        """`unit` is the firmware's package, such as `box`."""
