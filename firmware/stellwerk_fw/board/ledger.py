"""A ring of numbered records in flash. Adding one never erases; `prepare` does that beforehand."""

import struct

from stellwerk_fw.board.sectors import PAGE_BYTES, SECTOR_BYTES, Sectors
from stellwerk_fw.checksum import is_intact, sealed

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

SECTORS = 8
RECORD_BYTES = 32
PAYLOAD_BYTES = 24
_BLANK = b"\xff" * RECORD_BYTES
_PER_SECTOR = SECTOR_BYTES // RECORD_BYTES - 1
# So many sectors are kept blank; the others hold the past.
_READY = 4


class Ledger:
    """`written` is the next serial number. A record that a power cut tore takes none."""

    def __init__(self, sectors: Sectors) -> None:
        self.written = 0
        self._sectors = sectors
        self._firsts = [-1] * SECTORS
        self._ready: list[tuple[int, int]] = []
        self._at = RECORD_BYTES
        for sector in range(SECTORS):
            for serial, _ in self._records_in(sector):
                self._firsts[sector] = serial
                break
        newest = self._firsts.index(max(self._firsts))
        self._last_used = newest
        for serial, _ in self._records_in(newest):
            self.written = serial + 1
        for step in range(_READY + 1):
            if not self._take_up((newest + step) % SECTORS) and step:
                break

    @property
    def room(self) -> int:
        """Records that can be added before the next `prepare`."""
        return len(self._ready) * _PER_SECTOR - (self._at // RECORD_BYTES - 1)

    @property
    def wants_preparing(self) -> bool:
        return len(self._ready) < _READY

    def prepare(self) -> None:
        """Blank one more sector, which loses the oldest records."""
        sector = ((self._ready[-1][0] if self._ready else self._last_used) + 1) % SECTORS
        self._sectors.renew(sector)
        self._firsts[sector] = -1
        if not self._take_up(sector):
            raise OSError("the ledger's sector cannot be found")

    def append(self, payloads: "list[bytes]") -> int:
        """Programs one page at most. Returns how many of them it took."""
        count = min(len(payloads), self.room, (PAGE_BYTES - self._at % PAGE_BYTES) // RECORD_BYTES)
        if not count:
            return 0
        sector, block = self._ready[0]
        start, self._at = self._at, self._at + count * RECORD_BYTES
        if self._at == SECTOR_BYTES:
            self._last_used, self._at = self._ready.pop(0)[0], RECORD_BYTES
        records = [sealed(struct.pack("<I", self.written + n) + payloads[n]) for n in range(count)]
        self._sectors.program(block, start, b"".join(records))
        if self._firsts[sector] < 0:
            self._firsts[sector] = self.written
        self.written += count
        return count

    def since(self, serial: int) -> "Iterator[tuple[int, bytes]]":
        used = sorted([(first, sector) for sector, first in enumerate(self._firsts) if first >= 0])
        for index, (first, sector) in enumerate(used):
            if index + 1 == len(used) or used[index + 1][0] > serial:
                for record in self._records_in(sector, max(serial - first, 0)):
                    if record[0] >= serial:
                        yield record

    def _records_in(self, sector: int, skip: int = 0) -> "Iterator[tuple[int, bytes]]":
        for start in range((1 + skip) * RECORD_BYTES, SECTOR_BYTES, 2 * PAGE_BYTES):
            data = self._sectors.read(sector, start, 2 * PAGE_BYTES)
            for at in range(0, len(data), RECORD_BYTES):
                record = data[at : at + RECORD_BYTES]
                if record == _BLANK:
                    return
                if is_intact(record):
                    yield struct.unpack_from("<I", record)[0], record[4 : 4 + PAYLOAD_BYTES]

    def _take_up(self, sector: int) -> bool:
        """Write to this sector next. Only the first in line may be partly used."""
        block = (
            self._sectors.locate(sector) if not (self._ready and self._firsts[sector] >= 0) else -1
        )
        if block < 0 or (self._firsts[sector] >= 0 and sector != self._last_used):
            return False
        at = self._sectors.first_blank(block, RECORD_BYTES)
        if at == SECTOR_BYTES or (self._ready and at != RECORD_BYTES):
            return False
        if self._has_gap(sector, at):
            return False
        if not self._ready:
            self._at = at
        self._ready.append((sector, block))
        return True

    def _has_gap(self, sector: int, end: int) -> bool:
        """A torn write may have marked only a later record, and nothing is read past a blank."""
        for start in range(RECORD_BYTES, end, 2 * PAGE_BYTES):
            if _BLANK in self._sectors.read(sector, start, min(2 * PAGE_BYTES, end - start)):
                return True
        return False
