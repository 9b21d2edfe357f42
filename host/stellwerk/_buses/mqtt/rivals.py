"""Lets only one box work an output of a broker's, whichever computers the boxes are on.

Each box's ping says how far it has got, and which outputs it has. A box listens before it takes
them, and gives way for good to one that is further on. If two hold them, both give way.
"""

import re
import secrets
import zlib
from collections.abc import Iterable
from enum import IntEnum

# Another box pings at least once meanwhile, and one that began later has been heard.
LISTEN_MS = 850
_PING = re.compile(r"(\d{1,10})(?: ([012]):((?:[0-9a-f]{8})*))?", re.ASCII)


class Stage(IntEnum):
    NEW = 0
    # It has held them, and has been out of touch since.
    RETURNING = 1
    HOLDING = 2


def sent_ms(ping: str) -> int | None:
    found = _PING.fullmatch(ping)
    return int(found[1]) if found else None


class Tenure:
    def __init__(self, outputs: Iterable[str]) -> None:
        self.name = secrets.token_hex(6)
        self.stage, self.has_given_way = Stage.NEW, False
        self._outputs = {f"{zlib.crc32(topic.encode()):08x}" for topic in outputs}
        self._listed = "".join(self._outputs)
        self._listened_ms = 0

    @property
    def may_send(self) -> bool:
        """One that is returning has only stops to send."""
        return self.stage == Stage.HOLDING or (
            self.stage == Stage.RETURNING and not self.has_given_way
        )

    def ping(self, now_ms: int) -> str:
        return f"{now_ms} {self.stage:d}:{self._listed}"

    def lose_touch(self) -> None:
        self._listened_ms = 0
        if not self.has_given_way:
            self.stage = min(self.stage, Stage.RETURNING)

    def listen(self, for_ms: int) -> bool:
        """True when it takes the outputs."""
        self._listened_ms += for_ms
        if self.stage == Stage.HOLDING or self._listened_ms < LISTEN_MS:
            return False
        self.stage = Stage.HOLDING
        return True

    def must_give_way_to(self, name: str, ping: str) -> bool:
        """The first release's ping is only a time. Such a box gives way to none."""
        if not (found := _PING.fullmatch(ping)):
            return False
        if found[2] is None:
            return True
        stage, listed = Stage(int(found[2])), found[3]
        if self._outputs.isdisjoint(listed[at : at + 8] for at in range(0, len(listed), 8)):
            return False
        return stage == Stage.HOLDING or (stage, name) > (self.stage, self.name)
