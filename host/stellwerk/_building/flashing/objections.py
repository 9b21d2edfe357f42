"""Units whose wiring is sound, but which their board could not run safely."""

import math
from collections.abc import Iterator

from stellwerk._building.wiring.model import Wiring
from stellwerk._common.mistakes import Mistake
from stellwerk._describing.trains.stock import KMH, pulse_m

# Each is an interrupt, in Python. At this rate they take a quarter of an emulated Pico's time.
MOST_EDGES_PER_S = 2500
# A train that runs away must still be measured.
_OVERSPEED = 1.25


def objections_to(wiring: Wiring) -> Iterator[Mistake]:
    if not (train := wiring.train):
        return
    if wiring.board.name == "esp32":
        cause = "an ESP32 cannot be an onboard unit: it misses wheel pulses while it is busy"
        yield Mistake(str(wiring.board_file), cause, 'Use a Pico: board = "pico"', key="board")
    edges_per_s = (
        _OVERSPEED * train.top_speed * KMH / pulse_m(train, wiring.tables.control.layout.scale)
    )
    if edges_per_s > MOST_EDGES_PER_S:
        cause = (
            f"its wheel could give {edges_per_s:.0f} counts a second, "
            f"and the board can keep up with {MOST_EDGES_PER_S}"
        )
        most = math.floor(train.pulses * MOST_EDGES_PER_S / edges_per_s)
        yield Mistake(
            "--train", cause, f"Fit a sensor with {most} `pulses` or fewer.", key="pulses"
        )
