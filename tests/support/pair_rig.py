"""For tests on two emulated Picos."""

from places import ROOT
from stellwerk_hil._targets.two_emulators import TwoEmulators

SCENARIOS = ROOT / "tests/host/simulating/scenario"
STATION = SCENARIOS / "block/layouts/station.toml"
# Small enough for the Pico's own pins.
JUNCTION = """
format = 2
buffers = ["north", "south"]
timing = { startup_s = 0.1, clear_s = 0, throw_s = 3, release_s = 2 }
track.In = { ends = ["in", "a"], length = 300 }
points.P = { toe = "a", normal = "n", reverse = "r", length = 30 }
track.N = { ends = ["n", "north"], length = 300 }
track.R = { ends = ["r", "south"], length = 300 }
signal.A = { at = "a", into = "P" }
"""


class KeptPair(TwoEmulators):
    """`spoil` is given the pair and its cabling, before anything runs."""

    def __init__(self, board_file=None, train=None, spoil=lambda *_: None):
        super().__init__(board_file, train)
        self._spoil = spoil

    def wire_up(self, cabling):
        self.pair = super().wire_up(cabling)
        self._spoil(self.pair, cabling)
        return self.pair
