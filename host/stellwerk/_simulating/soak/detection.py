"""The fault model of the proof: track circuits that lie, and track power that fails."""

import random
from collections.abc import Callable, Iterator

from stellwerk._operating.clients.status import Command
from stellwerk._simulating.rig.sticking import sections_near
from stellwerk._simulating.scenario.script import Script

_CHANCE_PER_STEP = 0.12
_MOST_AT_ONCE = 6
_PAUSES_MS = (0, 20, 40, 200, 700)


class DetectionFaults:
    """Each is over within its step. `released` counts the sections that were lost for nothing."""

    def __init__(self, script: Script, chance: random.Random) -> None:
        self.count = self.released = 0
        self._script, self._rig, self._chance = script, script.rig, chance
        self._releasing: set[str] = set()
        timing = self._rig.layout.timing
        # Each statement takes a scan of its own.
        self._briefly_ms = round(1000 * self._rig.layout.shortest_clear_s) - 4 * timing.scan_ms
        self._kinds: list[Callable[[], None]] = [self._blips, self._blips, self._track_power]
        self._kinds += [self._loss_of_shunt] * 2 if self._briefly_ms > 0 else []

    def work(self) -> None:
        if self._chance.random() < _CHANCE_PER_STEP:
            self._chance.choice(self._kinds)()
        self.release_lost()

    def release_lost(self) -> None:
        """The signaller looks, and sees that nothing is there."""
        rig = self._rig
        lost = {name for name in rig.layout.sections if rig.status.section(name) == "lost"}
        lost.update(self._remembering_nothing())
        for name in sorted(lost - self._releasing - rig.railway.track.occupied):
            self.released += self._script.ask(Command("release", name))
        self._releasing = lost - rig.railway.track.occupied

    def _remembering_nothing(self) -> Iterator[str]:
        """Undetected track that a power cut has left locked, with no train able to come to it."""
        rig = self._rig
        locked = list(filter(rig.status.is_locked_for_train, rig.layout.undetected))
        if locked and not rig.status.starting_up:
            near = sections_near(rig, rig.railway.track.occupied)
            yield from (name for name in locked if name not in near)

    def _blips(self) -> None:
        """Mostly along a held route and in running order, as a train would seem."""
        rig, chance = self._rig, self._chance
        held = [r for r in rig.tables.control.routes.values() if rig.status.route(r.name) == "held"]
        names = list(rig.layout.sections)
        if held and chance.random() < 0.8:
            route = chance.choice(held)
            names = [*rig.tables.control.approaches[route.entry][:1], *route.sections]
        else:
            names = chance.sample(names, chance.randint(1, min(len(names), _MOST_AT_ONCE)))
        names = [name for name in dict.fromkeys(names) if not rig.railway.is_shunted(name)]
        self.count += 1
        for verb in ("occupy", "vacate"):
            pause_ms = chance.choice(_PAUSES_MS)
            for name in names if chance.random() < 0.6 else chance.sample(names, len(names)):
                self._script.do(verb, name)
                self._wait(pause_ms)

    def _loss_of_shunt(self) -> None:
        """Under a train, or just ahead of it."""
        bodies, onward = (
            [train.body for train in self._rig.railway.trains.values()],
            self._rig.layout.onward,
        )
        ways = (way for body in bodies for way in (*body.ways, *onward(body.ways[-1])))
        if names := sorted({way.piece.section for way in ways} - self._rig.layout.counted.keys()):
            self.count += 1
            name = self._chance.choice(names)
            self._script.do("detector", name, "blind")
            self._wait(self._chance.randint(1, self._briefly_ms))
            self._script.do("detector", name, "ok")

    def _track_power(self) -> None:
        """Simulated trains need no current, so a long cut waits until none is on its way."""
        rig = self._rig
        is_still = not any(train.speed_mps for train in rig.railway.trains.values())
        is_idle = all(rig.status.route(name) == "free" for name in rig.tables.control.routes)
        if rig.layout.rules.power_input and is_still:
            off_ms = self._chance.randint(100, 20_000 if is_idle else 2000)
        else:
            off_ms = 0 if rig.layout.rules.power_input else self._briefly_ms
        if off_ms > 0:
            self.count += 1
            self._script.do("track-power", "off")
            self._wait(off_ms)
            self._script.do("track-power", "on")

    def _wait(self, ms: int) -> None:
        if ms:
            self._script.do("wait", f"{ms}ms")
