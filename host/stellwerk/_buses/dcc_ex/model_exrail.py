"""As much of a station's EXRAIL as a model needs, after the source of version 5.6.0."""

import re
from collections.abc import Callable, Iterator

_WORD = re.compile(r'([A-Z]+)(?:\((\d*)(?:, )?(?:"([^"]*)")?\))?')
_RETRY_RESERVE_MS = 500


class Exrail:
    """`act` is given PARSE and BROADCAST, each with its text."""

    def __init__(self, script: str, act: Callable[[str, str], None]) -> None:
        if unknown := _WORD.sub("", script).strip():
            raise ValueError(f"{unknown} is no EXRAIL")
        self._steps = [(word, int(n or 0), text) for word, n, text in _WORD.findall(script)]
        self._starts = {
            n: at for at, (word, n, _) in enumerate(self._steps) if word in ("ROUTE", "SEQUENCE")
        }
        self.routes = {n: text for word, n, text in self._steps if word == "ROUTE"}
        self.reserved: set[int] = set()
        self._act, self._now_ms = act, 0.0
        starts = [at for at, step in enumerate(self._steps) if step[0] == "AUTOSTART"]
        self._due_ms = {self._run(at): 0.0 for at in starts}

    def pass_time(self, ms: float) -> None:
        end_ms = self._now_ms + ms
        while self._due_ms and min(self._due_ms.values()) <= end_ms:
            task = min(self._due_ms, key=self._due_ms.__getitem__)
            self._now_ms = self._due_ms.pop(task)
            if (delay_ms := next(task, None)) is not None:
                self._due_ms[task] = self._now_ms + delay_ms
        self._now_ms = end_ms

    def _run(self, at: int) -> Iterator[int]:
        while at < len(self._steps):
            word, number, text = self._steps[at]
            at += 1
            match word:
                case "DONE":
                    return
                case "DELAY":
                    yield number
                case "RESERVE":
                    while number in self.reserved:
                        yield _RETRY_RESERVE_MS
                    self.reserved.add(number)
                case "IFRESERVE" if number in self.reserved:
                    at = self._steps.index(("ENDIF", 0, ""), at)
                case "IFRESERVE":
                    self.reserved.add(number)
                case "FOLLOW":
                    at = self._starts[number]
                case "START":
                    self._due_ms[self._run(self._starts[number])] = self._now_ms
                case "PARSE" | "BROADCAST":
                    self._act(word, text)
                case _ if word not in ("AUTOSTART", "SEQUENCE", "ROUTE", "ENDIF"):
                    raise ValueError(f"{word} is not modelled")
