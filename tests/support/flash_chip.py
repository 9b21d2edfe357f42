"""Real littlefs on a model of NOR flash, whose power can be cut at any operation."""

from types import SimpleNamespace

from littlefs import LittleFS, LittleFSError, UserContext

from stellwerk_fw.board import sectors
from stellwerk_fw.box import latches

BLOCKS = 32


class FlashChip(UserContext):
    """`on_cut` is given what a cut before, or half way through, each operation would leave."""

    def __init__(self, monkeypatch, contents=None):
        contents = contents or b"\xff" * 4096 * BLOCKS
        super().__init__(len(contents))
        self.buffer, blocks = bytearray(contents), len(contents) // 4096
        self.erases, self.on_cut = [0] * blocks, lambda _: None
        self.files = LittleFS(context=self, block_size=4096, block_count=blocks, prog_size=256)
        monkeypatch.setattr(latches, "os", SimpleNamespace(rename=self.files.rename))
        for module in (latches, sectors):
            monkeypatch.setattr(module, "open", self.open, raising=False)

    def open(self, name, mode):
        try:
            return self.files.open(name, mode)
        except LittleFSError as error:
            raise OSError(str(error)) from None

    def _change(self, start, data):
        changing = [at for at, byte in enumerate(data, start) if byte != self.buffer[at]]
        for half in (changing[: len(changing) // 2], changing[len(changing) // 2 :]):
            if half:
                self.on_cut(bytes(self.buffer))
            for at in half:
                self.buffer[at] = data[at - start]
        return 0

    def prog(self, _, block, offset, data):
        start = block * 4096 + offset
        return self._change(start, [byte & self.buffer[at] for at, byte in enumerate(data, start)])

    def erase(self, _, block):
        self.erases[block] += 1
        return self._change(block * 4096, b"\xff" * 4096)

    def ioctl(self, *_):
        return len(self.erases)

    def readblocks(self, block, into, offset):
        into[:] = self.buffer[block * 4096 + offset : block * 4096 + offset + len(into)]

    def writeblocks(self, block, data, offset):
        assert (offset % 256, len(data)) == (0, 256)
        self.prog(None, block, offset, data)
