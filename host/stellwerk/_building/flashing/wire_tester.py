"""Works single wires of a board whose interlocking is stopped, through its own drivers."""

from typing import Any

import tomlkit

from stellwerk._building.driver_settings.wires import WirePacker
from stellwerk._building.staging.modules import staged_module
from stellwerk._building.wiring.model import Wiring
from stellwerk._building.wiring.wires import Wire
from stellwerk._common.mistakes import BadInputError, Mistake
from stellwerk._common.text import read_text

_ROUND_MS = 100
_OPENING = """
try:
    T = WireTest({})
except (ValueError, OSError):
    T = None
"""


class WireTester:
    """`board` is mpremote's transport. `inputs` has None for those whose chip is not believed."""

    def __init__(self, board: Any, wiring: Wiring) -> None:  # noqa: ANN401
        self.inputs: dict[Wire, bool | None] = {}
        self.has_lost_chip = False
        self._board, self._wiring, self._packer = board, wiring, WirePacker(wiring)
        self._lit: Wire | None = None
        self._aimed: Wire | None = None
        checksum = self._packer.pack()[0]["wires_checksum"]
        self.is_ready = bool(board.eval("__import__('os').listdir().count('build.bin')"))
        if self.is_ready:
            board.exec(staged_module("stellwerk_fw.box.wire_test", 0) or "")
            board.exec(_OPENING.format(checksum))
            self.is_ready = board.eval("T is not None")

    def switch_on(self, wire: Wire | None) -> None:
        """A solenoid gets one pulse, which the board itself ends."""
        if self._aimed:
            self.aim(self._aimed, 0)
        self._lit, self._aimed = wire, None
        drive = self._wiring.drives.get(wire.element) if wire else None
        if wire and drive and drive.drive == "solenoid" and wire.role.startswith("drive-"):
            self._hold(drive.pulse_ms, stays_on=False)
            self._lit = None

    def aim(self, servo: Wire, pulse_us: int) -> None:
        self._aimed = servo
        self._board.exec(f"T.aim({self._packer.servos.index(servo)}, {pulse_us})")

    def look(self) -> None:
        self._hold(_ROUND_MS, stays_on=True)

    def end(self) -> None:
        self._board.exec("T.end()")

    def _hold(self, ms: int, *, stays_on: bool) -> None:
        bits, places = self._packer.bits, self._wiring.places
        call = f"T.hold({bits[self._lit] if self._lit else -1}, {ms}, stays_on={stays_on})"
        self.has_lost_chip, raw, valid = self._board.eval(call)
        for wire, bit in bits.items():
            if wire.is_input:
                is_on = bool(raw[bit // 8] >> bit % 8 & 1) != places[wire].is_on_when_low(wire)
                self.inputs[wire] = is_on if valid[bit // 8] else None


def end_keys(servo: Wire) -> tuple[str, str]:
    return ("stop_us", "off_us") if servo.mask else ("normal_us", "reverse_us")


def save_ends(wiring: Wiring, servo: Wire, ends_us: list[int]) -> None:
    """Into the board file, with its comments kept."""
    path = wiring.board_file
    document = tomlkit.parse(read_text(path) if path.exists() else "")
    keys = (
        ["signal", servo.element, "servo", servo.role] if servo.mask else ["points", servo.element]
    )
    table: Any = document
    for key in keys:
        # Keywords may be in any letter case, but names may not.
        spelt = key if key is servo.element else next((k for k in table if k.lower() == key), key)
        if spelt not in table:
            is_inline = isinstance(table, tomlkit.items.InlineTable) or table is not document
            table[spelt] = tomlkit.inline_table() if is_inline else tomlkit.table()
        table = table[spelt]
    for key, pulse_us in zip(end_keys(servo), ends_us, strict=True):
        table[next((k for k in table if k.lower() == key), key)] = pulse_us
    draft = path.with_name(path.name + ".new")
    try:
        draft.write_text(tomlkit.dumps(document), encoding="utf-8")
        draft.replace(path)
    except OSError as error:
        cause = f"cannot be written ({error.strerror}), so the ends {ends_us} are not saved"
        raise BadInputError(Mistake(str(path), cause, "Enter them by hand.")) from None
