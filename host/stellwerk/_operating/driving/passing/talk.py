"""One desk's end of a block line's link. Each says how it stands, again and again.

A note may be any age when it comes. But it was made after the stamp that it echoes was sent.
"""

import math
import secrets
from collections.abc import Callable

from stellwerk._operating.driving.passing.notes import Answer, Description, Report, Verdict, packed

_BUSY_EVERY_S, _IDLE_EVERY_S = 0.5, 10.0
_STAMPS_KEPT = 256
_LAST_STAMP = 0xFFFF


class Talk:
    """`heard` is the other desk's last report, so there is none if the next box has no desk."""

    def __init__(self, post: Callable[[bytes], bool]) -> None:
        self.heard: Report | None = None
        self.post = post
        self._stamp = secrets.randbelow(_LAST_STAMP)
        self._sent_s: dict[int, float] = {}
        self._said: object = None
        self._said_s = -math.inf

    @property
    def echo(self) -> int:
        return self.heard.stamp if self.heard else 0

    @property
    def has_driver(self) -> bool:
        """The other desk has a station, and so can drive locomotives."""
        return bool(self.heard and self.heard.answer.verdict != Verdict.NO_STATION)

    def age_s(self, now_s: float, echo: int | None = None) -> float:
        """At most, of the last report, or of a note with this echo."""
        echo = self.heard.echo if echo is None and self.heard else echo
        return now_s - self._sent_s.get(echo or 0, -math.inf)

    def say(self, answer: Answer, train: Description | None, now_s: float, is_linked: bool) -> None:
        gist = answer, train and (train[:6], train.high_m > 0), bool(self.heard)
        is_busy = train or (self.heard and self.heard.train)
        if not is_linked:
            self._said = None
        elif gist != self._said or now_s >= self._said_s + (
            _BUSY_EVERY_S if is_busy else _IDLE_EVERY_S
        ):
            self._stamp = self._stamp % _LAST_STAMP + 1
            if self.post(packed(Report(self._stamp, self.echo, answer, train))):
                self._sent_s[self._stamp], self._said, self._said_s = now_s, gist, now_s
            if len(self._sent_s) > _STAMPS_KEPT:
                del self._sent_s[next(iter(self._sent_s))]
