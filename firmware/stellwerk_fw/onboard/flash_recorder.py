"""Keeps the recorder through power cuts."""

from stellwerk_fw.board.ledger import PAYLOAD_BYTES, Ledger
from stellwerk_fw.onboard.recorder import ENTRY_BYTES, Recorder

_BATCH = 8


class FlashRecorder:
    """Copies the recorder into the ledger, whose serial numbers go on through restarts."""

    def __init__(self, recorder: Recorder, ledger: Ledger) -> None:
        self._recorder = recorder
        self._ledger = ledger
        self._copied = 0

    def work(self, may_erase: bool) -> bool:
        ledger, recorder = self._ledger, self._recorder
        try:
            if self._copied < recorder.written and ledger.room:
                self._copied = max(self._copied, recorder.oldest)
                data = recorder.since(self._copied, _BATCH)
                places = range(0, len(data), ENTRY_BYTES)
                padding = bytes(PAYLOAD_BYTES + 4 - ENTRY_BYTES)
                self._copied += ledger.append(
                    [data[at + 4 : at + ENTRY_BYTES] + padding for at in places]
                )
                return True
            if may_erase and ledger.wants_preparing:
                ledger.prepare()
                return True
        except OSError:
            self._copied = recorder.written  # a train is not stopped for its recorder
        return False

    def since(self, serial: int, most: int = _BATCH) -> bytes:
        entries = []
        for number, payload in self._ledger.since(serial):
            entries.append(number.to_bytes(4, "little") + payload[: ENTRY_BYTES - 4])
            if len(entries) == most:
                break
        return b"".join(entries)
