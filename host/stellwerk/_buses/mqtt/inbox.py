"""Hands messages from the client's thread to the box's, and notices when they are a flood."""

from collections import Counter, deque
from collections.abc import Callable
from typing import NamedTuple

_MOST_UNREAD = 5000
# So many between two counts are more than a railway sends. A long one counts for several.
_FLOOD = 200
_BYTES_OF_ONE = 2000


class Message(NamedTuple):
    """With no topic, it tells what has gone wrong with the connection."""

    topic: str
    payload: str
    is_retained: bool = False


class Inbox:
    def __init__(self, wake: Callable[[], None], echoes: int) -> None:
        """The box may send itself so many `echoes` at once."""
        self._flood, self._room = _FLOOD + echoes, _MOST_UNREAD + echoes
        self.unread: deque[Message] = deque()
        self.has_overflowed = False
        self._wake, self._counts = wake, Counter[str]()

    def put(self, message: Message, size_bytes: int = 0) -> None:
        """What the broker had retained has an end, so it is neither counted nor dropped."""
        is_live = bool(message.topic) and not message.is_retained
        if is_live:
            self._counts[message.topic] += 1 + size_bytes // _BYTES_OF_ONE
        if is_live and len(self.unread) >= self._room:
            self.has_overflowed = True
            return
        self.unread.append(message)
        if len(self.unread) == 1:
            self._wake()

    def flooded_topic(self) -> str:
        """The busiest since this was last asked, if there has been a flood."""
        counts, self._counts = self._counts, Counter()
        seen = dict.copy(counts)  # in one step, as the client's thread may still be counting
        return max(seen, key=seen.__getitem__) if sum(seen.values()) >= self._flood else ""
