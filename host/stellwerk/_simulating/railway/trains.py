"""Trains that run at a set speed, and stop dead for signals and buffer stops.

From a shunt aspect to the next main one they are on sight, and stop for other vehicles too.
"""

from stellwerk._describing.layout.model import Passage, Signal
from stellwerk._describing.trains.model import CLASSES, TrainClass
from stellwerk._simulating.railway.body import Body, Engine
from stellwerk._simulating.railway.track import Track
from stellwerk_fw.rules.codes import PROCEED

STAND_OFF_M = 1.0
_USUAL_ENGINE_M = 18.0
_AT_SIGNAL_M = 1e-6


def engine_at_head(kind: TrainClass, length_m: float) -> Engine:
    """If its class gives no `engine_length`, it has its share by mass, up to a usual length."""
    share = (kind.engine + kind.tender) / (kind.engine + kind.hauled)
    guess_m = min(share * length_m, _USUAL_ENGINE_M) if kind.load else length_m
    return Engine(0.0, min(kind.engine_length or guess_m, length_m), kind)


class Train:
    def __init__(self, body: Body, track: Track, kind: TrainClass = CLASSES["goods"]) -> None:
        self.body = body
        self.kind = kind
        if kind.engine and not body.engines:
            body.engines = (engine_at_head(kind, body.length_m),)
        self.speed_mps = 0.0
        self.set_speed_mps = 0.0
        self.run_m = 0.0
        self.has_unit = True
        # It saw its next signal off, and is too close to stop there.
        self.overruns = False
        # A shunter has called it past its next signal.
        self.is_waved_on = False
        self._track = track

    @property
    def is_busy(self) -> bool:
        """Whether time must pass in small steps for its sake."""
        return bool(self.speed_mps or (self.set_speed_mps and self.room_m(1.0)))

    def change_ends(self) -> None:
        self.body.change_ends()
        self.overruns = self.is_waved_on = False
        self._track.signalled.discard(self.body.name)

    def run(self, seconds: float) -> float:
        """How far it goes in this time."""
        metres = self.room_m(self.set_speed_mps * seconds)
        self.speed_mps = metres / seconds
        return metres

    def arrive(self, metres: float, entered: list[Passage], now_ms: int) -> None:
        """Its body has been moved by what `run` gave."""
        self.run_m += abs(metres)
        track, name = self._track, self.body.name
        for signal in filter(None, map(track.layout.signal_before, entered)):
            lamps = track.heads[signal.name].lamps or PROCEED * self.overruns
            if self.is_waved_on and not lamps:
                self.body.is_on_sight = True
                track.signalled.discard(name)
            self.overruns = self.is_waved_on = False
            if lamps:
                self.body.is_on_sight = self._is_on_sight_past(signal, lamps)
                still_under = (
                    road
                    for road in self.body.called_over
                    if any(
                        w.piece in track.layout.level_crossings[road].pieces for w in self.body.ways
                    )
                )
                self.body.called_over = [*still_under, *track.called_on.get(signal.name, ())]
                track.heads[signal.name].taken_by = name
                track.signalled.add(name)
                track.remembered.add(name)

    def take_dropped_aspect(self, signal: Signal) -> None:
        """It has passed a signal that dropped too late, so it runs on what that last showed."""
        lamps = self._track.heads[signal.name].last_aspect
        self.body.is_on_sight = self._is_on_sight_past(signal, lamps)

    def _is_on_sight_past(self, signal: Signal, lamps: int) -> bool:
        """A shunt signal that only clears with its main route changes nothing."""
        is_on_main_route = self.body.name in self._track.signalled and not self.body.is_on_sight
        return not lamps & PROCEED and (signal.ends_main_routes or not is_on_main_route)

    def vehicle_in_sight(self, within_m: float) -> tuple[float, str] | None:
        """One that its driver must stop for. He looks beyond a shunt aspect before he passes it."""
        if self.body.is_on_sight:
            return self.body.vehicle_ahead(within_m)
        for way, distance_m in self.body.ahead():
            if distance_m > within_m:
                break
            if signal := self._track.layout.signal_after(way):
                lamps = self._track.heads[signal.name].lamps
                if not (lamps and self._is_on_sight_past(signal, lamps)):
                    break
                ahead = self.body.vehicle_ahead(within_m)
                return ahead if ahead and ahead[0] > distance_m - _AT_SIGNAL_M else None
        return None

    def room_m(self, wanted_m: float) -> float:
        layout = self._track.layout
        if ahead := self.vehicle_in_sight(wanted_m + STAND_OFF_M):
            wanted_m = ahead[0] - STAND_OFF_M if ahead[0] > STAND_OFF_M + 1e-6 else 0.0
        for passage, distance_m in self.body.ahead():
            if distance_m > wanted_m + STAND_OFF_M:
                break
            signal = layout.signal_after(passage)
            if passage.end in layout.stops or (signal and not self._may_pass(signal)):
                room_m = distance_m - STAND_OFF_M
                return room_m if room_m > 1e-6 else 0.0
        return wanted_m

    def _may_pass(self, signal: Signal) -> bool:
        """A driver who is on sight sees that the aspect was for the train ahead of him."""
        head = self._track.heads[signal.name]
        is_taken = self.body.is_on_sight and head.taken_by not in ("", self.body.name)
        return self.overruns or self.is_waved_on or (bool(head.lamps) and not is_taken)
