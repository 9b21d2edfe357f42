"""What the box believes of a Z21's inputs. Off counts at once, and on only if it is fresh."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from stellwerk._buses.z21 import records
from stellwerk._buses.z21.freshness import Marks, Rumour
from stellwerk_fw.drivers.remote import OFF, ON, SILENCE_MS, UNHEARD

POWER = "power"


class Pace(NamedTuple):
    """How often a kind of input is asked: at rest, and at most. Its answers take `answers_ms`."""

    usual_ms: int
    least_ms: int
    answers_ms: int
    patience_ms: int


# The station answers for itself and the R-Bus. The others' detectors each answer on their bus.
PACES = {
    POWER: Pace(0, 0, 0, SILENCE_MS),
    "rbus": Pace(0, 0, 0, SILENCE_MS),
    "can": Pace(500, 100, 100, SILENCE_MS),
    "loconet": Pace(2000, 700, 600, 3 * SILENCE_MS),
}


@dataclass
class Input:
    name: str
    is_on_if_active: bool
    tell: Callable[[int], None]
    known: int = UNHEARD
    heard_ms: int = 0
    rumour: Rumour | None = None

    @property
    def kind(self) -> str:
        return self.name.split()[0]

    def know(self, known: int) -> None:
        self.known, self.rumour = known, None
        self.tell(known)


class Inputs:
    def __init__(self, inputs: list[Input], marks: Marks, report_address: int) -> None:
        self.by_name, self._marks = {each.name: each for each in inputs}, marks
        numbers = (int(each.name.split()[1]) for each in inputs if each.kind == "rbus")
        groups = sorted({(number - 1) // records.INPUTS_IN_A_GROUP for number in numbers})
        self._questions = {
            POWER: records.ASK_POWER,
            "rbus": b"".join(map(records.ask_rbus, groups)),
            "can": records.ASK_CAN,
            "loconet": records.ask_loconet(report_address),
        }
        self.kinds = {k: own for k in PACES if (own := [i for i in inputs if i.kind == k])}
        self._asked_ms = dict.fromkeys(self.kinds, -SILENCE_MS)

    def hear(self, name: str, is_active: bool | None, now_ms: int) -> None:
        if not (heard := self.by_name.get(name)):
            return
        heard.heard_ms = now_ms
        if is_active != heard.is_on_if_active:
            heard.know(OFF)
        elif heard.rumour and self._is_old_enough(heard.rumour, now_ms):
            heard.rumour.repeat(self._marks, now_ms)
        elif heard.known != ON and not heard.rumour:
            heard.rumour = Rumour(now_ms)

    def settle(self, now_ms: int) -> None:
        """Dead track reads clear, so nothing comes on ahead of the news of the power."""
        power_ms = self.by_name[POWER].heard_ms
        for kind, inputs in self.kinds.items():
            for each in inputs:
                if (
                    (rumour := each.rumour)
                    and power_ms >= rumour.began_ms
                    and rumour.is_borne_out(self._marks, now_ms, PACES[kind].answers_ms)
                ):
                    each.know(ON)

    def forget(self) -> None:
        for each in self.by_name.values():
            each.know(UNHEARD)

    def lacking(self, now_ms: int) -> Iterator[Input]:
        for kind, inputs in self.kinds.items():
            for each in inputs:
                if each.known == UNHEARD or now_ms >= each.heard_ms + PACES[kind].patience_ms:
                    yield each

    def are_pressing(self, now_ms: int) -> bool:
        return any(self._is_pressing(kind, now_ms) for kind in self.kinds)

    def questions(self, mark: int, now_ms: int) -> Iterator[bytes]:
        for kind, inputs in self.kinds.items():
            is_due = now_ms >= self._asked_ms[kind] + PACES[kind].usual_ms
            if is_due or self._is_pressing(kind, now_ms):
                self._asked_ms[kind] = now_ms
                for each in inputs:
                    if each.rumour:
                        each.rumour.ask(mark)
                yield self._questions[kind]

    def _is_old_enough(self, rumour: Rumour, now_ms: int) -> bool:
        """By then no copy is left of what was said before it."""
        return now_ms >= rumour.began_ms + self._marks.doubt_ms(now_ms)

    def _is_pressing(self, kind: str, now_ms: int) -> bool:
        pace = PACES[kind]
        return now_ms >= self._asked_ms[kind] + pace.least_ms and any(
            (self._is_old_enough(each.rumour, now_ms) and not each.rumour.repeated_at)
            if each.rumour
            else each.known != UNHEARD and now_ms >= each.heard_ms + pace.patience_ms // 3
            for each in self.kinds[kind]
        )
