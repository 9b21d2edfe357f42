"""Knows whether those who publish the box's sensors are still there: nodes, and JMRI."""

from collections.abc import Iterable

from stellwerk._buses.mqtt.inbox import Message
from stellwerk._buses.mqtt.topics import MqttKeys
from stellwerk._common.mistakes import shortened
from stellwerk_fw.drivers.remote import SILENCE_MS

# A box puts this in the place of JMRI's will. It tells no box that was listening anything.
HEARD_AGAIN = "heard again"
_GONE = ("lost", "offline", "inactive", "off", "false", "0", "dead", "disconnected")


def first_of(topics: list[str]) -> str:
    return topics[0] + f" and {len(topics) - 1} more" * (len(topics) > 1)


class Senders:
    """JMRI says nothing when it returns. It is back once each of the `needed` is sent afresh."""

    def __init__(self, keys: MqttKeys, needed: Iterable[str]) -> None:
        self._needed, self._heartbeats = list(dict.fromkeys(needed)), keys.heartbeats
        self._jmris = set(keys.jmri_wills()) if self._needed else set()
        self._wills = {*keys.wills, *self._jmris}
        self.topics = {*self._wills, *self._heartbeats}
        self.fresh: set[str] = set()
        self._ages_ms: dict[str, int] = {}
        self._gone: dict[str, str] = {}

    def forget(self) -> None:
        self.fresh, self._ages_ms, self._gone = set(), {}, {}

    def grow_older(self, elapsed_ms: int) -> bool:
        """True if a heartbeat has just ended."""
        before = self._ages_ms
        ages_ms = ((topic, age_ms + elapsed_ms) for topic, age_ms in before.items())
        self._ages_ms = {topic: age_ms for topic, age_ms in ages_ms if age_ms < SILENCE_MS}
        return len(self._ages_ms) < len(before)

    def hear(self, message: Message) -> bool:
        """True if it says that one has gone."""
        topic, payload, is_retained = message
        if not is_retained:
            self.fresh.add(topic)
            if topic in self._heartbeats:
                self._ages_ms[topic] = 0
        if topic not in self._wills or payload == HEARD_AGAIN:
            return False
        if payload.lower() not in _GONE:
            self._gone.pop(topic, None)
            return False
        self._gone[topic] = payload
        if topic in self._jmris and not is_retained:
            self.fresh.clear()
        return True

    def lift_jmris_wills(self) -> list[str]:
        """Those that no longer stand."""
        lifted = sorted(self._jmris & self._gone.keys()) if not self._stale() else []
        for topic in lifted:
            del self._gone[topic]
        return lifted

    def trouble(self) -> str:
        for topic, payload in self._gone.items():
            told = f"has {shortened(payload)} on {topic}"
            if topic in self._jmris and (stale := self._stale()):
                return (
                    f"{told}, so JMRI has gone, and must send {first_of(stale)} afresh. "
                    "If no sensor comes from JMRI, write jmri = false below [mqtt]"
                )
            return told
        silent = [topic for topic in self._heartbeats if topic not in self._ages_ms]
        return f"has no heartbeat on {silent[0]}" if silent else ""

    def _stale(self) -> list[str]:
        return [topic for topic in self._needed if topic not in self.fresh]
