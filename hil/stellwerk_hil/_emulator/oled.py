"""An SSD1306 with a 128 by 64 glass, after Solomon Systech's data sheet. Only page addressing."""

_ADDRESS = 0x3C
# How many bytes follow each command that has any.
_ARGUMENTS = dict.fromkeys(b"\x20\x81\x8d\xa8\xd3\xd5\xd9\xda\xdb", 1) | {0x21: 2, 0x22: 2}
_AFTER_RESET = {0x20: 0x02, 0x8D: 0x10, 0xA8: 0x3F, 0xD3: 0x00, 0xDA: 0x12}
_LIT = _AFTER_RESET | {0x8D: 0x14}


class Oled:
    def __init__(self) -> None:
        self.is_present = True
        self.reset()

    def reset(self) -> None:
        """Its memory comes up holding anything."""
        self._memory = [bytearray(b"\x5a" * 128) for _ in range(8)]
        self._settings = dict(_AFTER_RESET)
        self._is_on = self._is_mirrored = self._is_flipped = self._is_inverse = False
        self._page = self._column = 0
        self._control: int | None = None
        self._command: list[int] = []

    def start(self, address: int) -> bool:
        self._control = None
        return self.is_present and address == _ADDRESS

    def write(self, byte: int) -> None:
        if self._control is None:
            self._control = byte
            return
        if self._control & 0x40:
            # The remap takes effect as a byte is written, not as it is shown.
            self._memory[self._page][self._column ^ 127 * self._is_mirrored] = byte
            self._column = (self._column + 1) % 128
        else:
            self._command.append(byte)
            if len(self._command) > _ARGUMENTS.get(self._command[0], 0):
                self._obey(*self._command)
                self._command = []
        self._control = None if self._control & 0x80 else self._control

    def picture(self) -> list[list[bool]]:
        """Rows from the top. The usual module has its glass turned half round."""
        is_lit = self._is_on and all(self._settings[key] == _LIT[key] for key in _LIT)
        rows = range(64) if self._is_flipped else range(63, -1, -1)
        return [
            [
                is_lit and bool(dots >> row % 8 & 1) != self._is_inverse
                for dots in reversed(self._memory[row // 8])
            ]
            for row in rows
        ]

    def _obey(self, command: int, *arguments: int) -> None:
        if arguments:
            self._settings[command] = arguments[0]
        elif command < 0x10:
            self._column = self._column & 0x70 | command
        elif command < 0x20:
            self._column = self._column & 0x0F | (command & 7) << 4
        elif command & 0xF8 == 0xB0:
            self._page = command & 7
        elif command & 0xFE == 0xA0:
            self._is_mirrored = bool(command & 1)
        elif command & 0xFE == 0xA6:
            self._is_inverse = bool(command & 1)
        elif command & 0xFE == 0xAE:
            self._is_on = bool(command & 1)
        elif command & 0xF7 == 0xC0:
            self._is_flipped = bool(command & 8)
