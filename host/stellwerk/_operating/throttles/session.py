"""One client's side of the WiThrottle protocol, as JMRI's help describes it.

A client may drive named trains, and nothing else. Only the box's thread may use a session.
"""

import re
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass

from stellwerk._buses.traction import EMERGENCY, LAST_FUNCTION, TOP_STEP, Speed
from stellwerk._describing.trains.locos import Loco
from stellwerk._operating.driving.cab import Cab
from stellwerk._operating.driving.desk import Desk, RefusalError

HEARTBEAT_S = 5
_SILENCE_S = HEARTBEAT_S + 2
_MOST_THROTTLES = 12
# A slider is not moved under its driver's thumb.
_HANDS_OFF_S = 0.6
_LAST_SHORT_ADDRESS = 127
_THROTTLE = re.compile(r"M([!-~])([-+SA])(\*|[SL][0-9]{1,5})<;>(.*)")
_DELIMITERS = re.compile(r"(?<=\])\\(?=\[)|(?<=\})\|(?=\{)|(?<=<);(?=>)|^[\\|;[{>]|[\\|;\]}<]$")


@dataclass
class _Throttle:
    """`key` is how its client knows the locomotive. `asked` is what that last had the cab ask."""

    key: str
    name: str
    asked: Speed | None = None
    shown: Speed | None = None
    functions: int | None = None
    reason: str = ""
    refusal: str = ""
    touched_s: float = -_HANDS_OFF_S


def _text(words: str) -> str:
    return _DELIMITERS.sub(" ", "".join(c if c.isprintable() else " " for c in words))


def _length_of(loco: Loco) -> str:
    return "S" if loco.address <= _LAST_SHORT_ADDRESS else "L"


class Session:
    def __init__(self, desk: Desk) -> None:
        self._desk, self._heard_s = desk, desk.now_s
        self._throttles: dict[str, _Throttle] = {}
        self._has_power: bool | None = None

    def greeting(self) -> list[str]:
        roster = self._desk.roster.values()
        entries = (
            f"]\\[{_text(each.name)}}}|{{{each.address}}}|{{{_length_of(each)}" for each in roster
        )
        return ["VN2.0", f"RL{len(roster)}{''.join(entries)}", "HTStellwerk", f"*{HEARTBEAT_S}"]

    def exchange(self, lines: list[str]) -> list[str]:
        """The answers, and any news. It is called several times a second, with or without lines."""
        now_s = self._desk.now_s
        said = [answer for line in lines for answer in self._hear(line)]
        if lines:
            self._heard_s = now_s
        elif now_s > self._heard_s + _SILENCE_S and self.stop_all():
            said.append("HMThis throttle fell silent, so its train was stopped.")
        return [*said, *self._news()]

    def stop_all(self) -> bool:
        """Whether it was driving any."""
        stopped = [self._stop(each, EMERGENCY) for each in self._throttles.values()]
        return any(stopped)

    def _stop(self, throttle: _Throttle, step: int) -> bool:
        """Not if another has taken the train over."""
        cab, asked, throttle.asked = self._desk.cabs.get(throttle.name), throttle.asked, None
        if asked and asked.step and self._asked_beyond(throttle) == asked:
            self._drive(throttle, Speed(step, asked.is_forward))
            return True
        if not (cab and cab.asked == asked and not cab.is_piloted):
            return False
        if not asked.step and (cab.is_at_rest or not step):
            return False
        self._desk.throttle(throttle.name, Speed(step, asked.is_forward))
        return True

    def _hear(self, line: str) -> Iterator[str]:
        if line.startswith("N"):
            yield f"*{HEARTBEAT_S}"
        elif line.startswith(("PPA", "PTA", "PRA", "RC", "D")):
            self._has_power = None
            yield "HMA throttle can only drive trains here."
        elif found := _THROTTLE.fullmatch(line):
            which, verb, key, rest = found.groups()
            throttle = self._throttles.get(which)
            if verb in "+S":
                yield from self._acquire(which, key)
            elif throttle and key in ("*", throttle.key) and verb == "A":
                self._act(throttle, rest)
            elif throttle and key in ("*", throttle.key):
                self._stop(self._throttles.pop(which), 0)
                yield f"M{which}-{throttle.key}<;>"

    def _acquire(self, which: str, key: str) -> Iterator[str]:
        desk, address, held = self._desk, int(key[1:] or 0), self._throttles.get(which)
        loco = next((each for each in desk.roster.values() if each.address == address), None)
        if not loco:
            yield f"HMAddress {key.lstrip('SL')} is not in the roster."
        elif loco.name not in desk.cabs:
            yield f"HM{_text(loco.name)} is not named on the track. Name it on the panel first."
        elif held and held.name != loco.name:
            yield f"HMThis throttle has {_text(held.name)}. Each drives one locomotive."
        elif not held and len(self._throttles) == _MOST_THROTTLES:
            yield f"HMOne device may have {_MOST_THROTTLES} throttles."
        else:
            self._throttles[which] = _Throttle(key, loco.name, held.asked if held else None)
            yield f"M{which}+{key}<;>"
            if loco.functions:
                labels = (loco.functions.get(n, "") for n in range(LAST_FUNCTION + 1))
                yield f"M{which}L{key}<;>" + "".join(f"]\\[{_text(each)}" for each in labels)
            yield f"M{which}A{key}<;>s1"

    def _act(self, throttle: _Throttle, action: str) -> None:
        cab = self._desk.cabs.get(throttle.name)
        if not (asked := cab.asked if cab else self._asked_beyond(throttle)):
            return
        is_forward = asked.is_forward
        if action in ("X", "I"):
            self._drive(throttle, Speed(EMERGENCY if action == "X" else 0, is_forward))
        elif re.fullmatch("V-?[0-9]{1,3}", action):
            step = min(max(int(action[1:]), EMERGENCY), TOP_STEP)
            self._drive(throttle, Speed(step, is_forward))
        elif action == f"R{int(not is_forward)}":
            # At the speed that its driver sees, which may be less than he once asked for.
            self._drive(throttle, Speed(self._supervised(cab).step if cab else 0, not is_forward))
        elif action in ("qV", "qR"):
            throttle.shown = None
        elif found := re.fullmatch("([Ff])([01])([0-9]{1,2})", action):
            loco = self._desk.roster[throttle.name]
            self._press(loco, int(found[3]), is_down=found[2] == "1", is_forced=found[1] == "f")

    def _drive(self, throttle: _Throttle, speed: Speed) -> None:
        try:
            self._desk.throttle(throttle.name, speed)
        except RefusalError as refusal:
            throttle.refusal = str(refusal)
        throttle.asked, throttle.touched_s = self._desk.asked_of(throttle.name), self._desk.now_s
        throttle.shown = None

    def _asked_beyond(self, throttle: _Throttle) -> Speed | None:
        """If the next box has taken its train over."""
        passed_on = self._desk.passed_on.get(throttle.name)
        return passed_on and passed_on[1]

    def _press(self, loco: Loco, function: int, *, is_down: bool, is_forced: bool) -> None:
        if not (station := self._desk.station) or function > LAST_FUNCTION:
            return
        if is_forced or function in loco.momentary:
            station.switch(loco.address, function, on=is_down)
        elif is_down:
            is_on = station.functions(loco.address) >> function & 1
            station.switch(loco.address, function, on=not is_on)

    def _supervised(self, cab: Cab) -> Speed:
        most = max(bisect_right(cab.loco.speeds_kmh, cab.permitted_kmh) - 1, 0)
        is_kept = self._desk.trouble or not cab.permitted_kmh
        return Speed(0 if is_kept else min(cab.asked.step, most), cab.asked.is_forward)

    def _news(self) -> Iterator[str]:
        desk = self._desk
        if (has_power := not (desk.station and desk.station.trouble)) != self._has_power:
            self._has_power = has_power
            yield f"PPA{int(has_power)}"
        for which, throttle in list(self._throttles.items()):
            if cab := desk.cabs.get(throttle.name):
                yield from self._news_of(f"M{which}A{throttle.key}<;>", throttle, cab)
            elif throttle.name in desk.passed_on:
                yield from [f"HM{_text(throttle.refusal)}"] * bool(throttle.refusal)
                throttle.refusal = ""
            else:
                del self._throttles[which]
                yield f"M{which}-{throttle.key}<;>"
                yield f"HM{_text(throttle.name)} has had its name taken off."

    def _news_of(self, start: str, throttle: _Throttle, cab: Cab) -> Iterator[str]:
        desk, speed = self._desk, self._supervised(cab)
        functions = desk.station.functions(cab.loco.address) if desk.station else 0
        changed = -1 if throttle.functions is None else functions ^ throttle.functions
        throttle.functions = functions
        for number in (number for number in range(LAST_FUNCTION + 1) if changed >> number & 1):
            yield f"{start}F{functions >> number & 1}{number}"
        if desk.now_s < throttle.touched_s + _HANDS_OFF_S:
            return
        if speed != throttle.shown:
            throttle.shown = speed
            yield from (f"{start}V{speed.step}", f"{start}R{int(speed.is_forward)}")
        reason = (desk.trouble or cab.reason) * (speed.step < cab.asked.step)
        if reason not in ("", throttle.reason):
            yield f"Hm{_text(throttle.name)}: {_text(reason)}"
        throttle.reason = reason
