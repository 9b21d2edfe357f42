"""Finds the messages of DCC-EX, like `<Q 7>`, among whatever else is on its line."""

_LONGEST = 400


class Brackets:
    def __init__(self) -> None:
        self._unread = b""

    def add(self, data: bytes) -> None:
        self._unread += data

    def take(self) -> "bytes | None":
        """What is inside the next one: empty if that is of no use, and None until more is added."""
        start = self._unread.find(b"<")
        text = self._unread = self._unread[start:] if start >= 0 else b""
        if text[1:2] == b"*":
            end = text.find(b"*>", 2, _LONGEST)
            return self._skip(end + 2 if end >= 0 else 0)
        at = 1
        while True:
            end = text.find(b">", at, _LONGEST)
            quote = text.find(b'"', at, end if end >= 0 else _LONGEST)
            plain = text[at : quote if quote >= 0 else end if end >= 0 else _LONGEST]
            if b"<" in plain or b"\n" in plain:
                return self._skip(1)  # only half a message
            if quote < 0:
                break
            at = text.find(b'"', quote + 1, _LONGEST) + 1
            if b"\n" in text[quote : at or _LONGEST]:
                return self._skip(1)
            if not at:
                return self._skip(0)
        if end < 0:
            return self._skip(0)
        self._unread = text[end + 1 :]
        return text[1:end]

    def _skip(self, count: int) -> "bytes | None":
        """With no count its end has not come, and is waited for unless it is too long."""
        if not count and len(self._unread) < _LONGEST:
            return None
        self._unread = self._unread[count or 1 :]
        return b""


def numbers_in(message: bytes) -> "list[int]":
    """After its letter. Empty unless there is nothing else."""
    words = message[1:].split()
    is_plain = all([word.isdigit() and len(word) <= 5 for word in words])
    return [int(word) for word in words] if is_plain else []
