"""A board and the fixture, each on its serial port, with the harness between them."""

from collections.abc import Callable, Mapping
from contextlib import suppress

from stellwerk._common.link import ClosablePort, Figures, Link, LinkError
from stellwerk._simulating.rig.real_time import Clock
from stellwerk_hil._fixture.cabling import Cabling
from stellwerk_hil._fixture.client import Fixture
from stellwerk_hil._fixture.levels import Levels

_RESET_MS = 50
_BOOT_MS = 20_000
_RETRY_MS = 100


class WiredBoard:
    """`open_board` is called after each reset, since that takes a Pico off the USB bus."""

    def __init__(
        self,
        cabling: Cabling,
        key: bytes,
        line_keys: Mapping[str, bytes],
        clock: Clock,
        fixture_port: ClosablePort,
        open_board: Callable[[], ClosablePort],
        patience_s: float,
    ) -> None:
        self.cabling, self.key, self.clock = cabling, key, clock
        self.line_keys = line_keys
        self.levels = Levels(cabling)
        # The board's own, from each test that ran to its end.
        self.figures: list[Figures] = []
        self._fixture_port, self._open_board = fixture_port, open_board
        self._patience_s = patience_s
        self._board_port: ClosablePort | None = None
        try:
            self.fixture = Fixture(fixture_port, clock)
        except BaseException:
            fixture_port.close()
            raise

    def close(self) -> None:
        self.hang_up()
        self._fixture_port.close()

    def hang_up(self) -> None:
        if self._board_port:
            with suppress(OSError):
                self._board_port.close()
        self._board_port = None

    def pause(self, ms: float) -> None:
        end_ms = self.clock.ms() + ms
        while (left_ms := end_ms - self.clock.ms()) > 0:
            self.clock.nap(left_ms)

    def hold(self) -> None:
        self.hang_up()
        self.fixture.hold_reset(held=True)
        self.pause(_RESET_MS)

    def set_up(self, inputs: bytes) -> None:
        """With the board held in reset, so that it sees none of this."""
        self.fixture.start_afresh()
        self.hold()
        self.levels = Levels(self.cabling)
        self.fixture.set_up(self.cabling.plan())
        self.fixture.drive(*self.levels.for_inputs(inputs))
        self.fixture.pulse()

    def reopen(self) -> ClosablePort:
        self.hang_up()
        end_ms = self.clock.ms() + _BOOT_MS
        while not self._board_port:
            self.pause(_RETRY_MS)
            try:
                self._board_port = self._open_board()
            except LinkError:
                if self.clock.ms() > end_ms:
                    raise
        return self._board_port

    def start(self) -> Link:
        self.fixture.hold_reset(held=False)
        port = self.reopen()
        if self.link_on(port, tries=10).greet().is_bench:
            raise LinkError("This board holds a bench build. Flash it without --bench.")
        return self.link_on(port, tries=3)

    def link_on(self, port: ClosablePort, tries: int) -> Link:
        return Link(port, self._patience_s, tries, lambda: self.clock.ms() / 1000)
