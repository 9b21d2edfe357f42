"""The wires between one box and the railway."""

from collections.abc import Callable
from functools import partial

from stellwerk._building.tables.numbering import Numbering
from stellwerk._describing.layout.model import Layout, Lie
from stellwerk._describing.layout.sensors import sensors_of
from stellwerk._simulating.railway.joint_sensors import JointSensor
from stellwerk._simulating.railway.lineside_monitors import against_opening
from stellwerk._simulating.railway.railway import Railway
from stellwerk._simulating.railway.track import ViolationError
from stellwerk_fw.rules import codes

_CONTACTS: dict[Lie | None, int] = {"normal": codes.NORMAL, "reverse": codes.REVERSE, None: 0}
_VALVES = {wire: lie for lie, wire in _CONTACTS.items()}


class Terminals:
    """`layout` is the box's own. It may be only a part of the railway's, under the same names."""

    def __init__(self, railway: Railway, layout: Layout, wiring: Numbering) -> None:
        # A fault campaign spoils the wires.
        self.spoil_inputs: Callable[[bytearray], None] | None = None
        self.spoil_outputs: Callable[[bytearray], None] | None = None
        self._railway, self._layout, self._wiring = railway, layout, wiring
        self._frame_is_out = False
        self._pulled: set[str] = set()
        self._token_contacts: dict[str, int] = {}
        self._outputs = bytes(wiring.wired)
        # Until they are wired, a counted section reads as a track circuit would.
        self.sensors: list[JointSensor] = []
        self._edges: list[tuple[int, int]] = []

    def wire_sensors(self) -> None:
        self.sensors = list(map(self._railway.sensors.fit, sensors_of(self._layout)))
        for number, sensor in enumerate(self.sensors):
            sensor.listeners.append(partial(self._note_edge, number))

    def take_edges(self) -> list[tuple[int, int]]:
        """Since the last call, in their order: each sensor's number, and its new levels."""
        edges, self._edges = self._edges, []
        return edges

    def forget_edges(self) -> None:
        """A box that starts finds only what is covered now."""
        self._edges = [(at, each.levels) for at, each in enumerate(self.sensors) if each.levels]

    def _note_edge(self, number: int, levels: int) -> None:
        self._edges.append((number, levels))
        self._railway.changed = True

    @property
    def bell_rings(self) -> bool:
        return bool(self._outputs[codes.BOX] & codes.BELL)

    def sample(self) -> bytes:
        """The box's inputs. Unchecked equipment has no wires, so it reads as broken."""
        railway, layout, wiring, track = (
            self._railway,
            self._layout,
            self._wiring,
            self._railway.track,
        )
        railway.changed = False
        inputs = bytearray(wiring.wired)
        inputs[codes.BOX] = codes.AIR_OK * railway.has_air | codes.FRAME_OUT * self._frame_is_out
        for lever in self._pulled:
            inputs[wiring.levers[lever]] = codes.PULLED
        for line, contacts in self._token_contacts.items():
            inputs[wiring.lines[line]] = codes.REAL_TOKENS | contacts
        if layout.rules.power_input and track.has_power:
            inputs[codes.BOX] |= codes.TRACK_POWER
        blind = railway.deaf | railway.layout.undetected
        detected = track.occupied - blind if track.has_power else set()
        if layout.counted:
            detected |= track.occupied & layout.counted.keys()
            detected -= railway.sensors.hidden()
        track.unseen = (track.unseen & track.occupied) - detected
        for name, number in wiring.sections.items():
            inputs[number] = codes.TRACK_CLEAR * (name not in detected)
        for name in layout.counted if self.sensors else ():
            inputs[wiring.sections[name]] = codes.TRACK_CLEAR * (not railway.is_shunted(name))
        for name in layout.undetected:
            inputs[wiring.sections[name]] = 0
        for name, number in wiring.level_crossings.items():
            proved = layout.level_crossings[name].proving and track.barriers[name].proves_closed
            inputs[number] = codes.CLOSED_PROVED * proved
        for name, piece in layout.points.items():
            is_told = piece.detection and name not in railway.pushed_aside
            inputs[wiring.points[name]] = _CONTACTS[track.machines[name].lie] * is_told
        for name, deck in layout.decks.items():
            for stand, number in wiring.positions[name].items() if deck.detection else ():
                inputs[number] = codes.ALIGNED * track.decks[name].closes_contact(stand)
        for name, signal in layout.signals.items():
            proved = signal.proving and track.heads[name].at_stop
            inputs[wiring.signals[name]] = codes.STOP_PROVED * proved
        if self.spoil_inputs:
            self.spoil_inputs(inputs)
        return bytes(inputs)

    def obey(self, outputs: bytes) -> None:
        """Take the outputs of a scan that has seen the railway as it is now, and judge them."""
        self.drive(outputs)
        self._railway.judge_aspects()

    def drive(self, outputs: bytes) -> None:
        railway, wiring, track = self._railway, self._wiring, self._railway.track
        if self.spoil_outputs:
            self.spoil_outputs(spoiled := bytearray(outputs))
            outputs = bytes(spoiled)
        before, self._outputs = self._outputs, outputs
        for name, number in wiring.yards.items():
            (track.released.add if outputs[number] else track.released.discard)(name)
        for name, number in wiring.ground_frames.items():
            points, is_free = self._layout.ground_frames[name], outputs[number] & codes.FRAME_FREE
            (track.unlocked.update if is_free else track.unlocked.difference_update)(points)
        for name, number in wiring.points.items():
            if outputs[number] != before[number] and self._layout.points[name].is_driven:
                if (wires := outputs[number] & codes.BOTH) not in _VALVES:
                    cause = f"both valves of points {name} are on"
                    railway.object_to(ViolationError("both valves", cause))
                railway.work_valves(name, _VALVES.get(wires))
        for name, number in wiring.level_crossings.items():
            if outputs[number] != before[number]:
                railway.barriers(name).has_current = bool(outputs[number])
                for violation in against_opening(track, name) if outputs[number] else ():
                    railway.object_to(violation)
        for name, own in wiring.positions.items():
            for stand in (stand for stand, n in own.items() if outputs[n] and not before[n]):
                railway.move_deck(name, stand)
        for name, number in wiring.signals.items():
            if outputs[number] != before[number]:
                railway.head(name).show(outputs[number])
                if not outputs[number]:
                    track.dropped_ms[name] = railway.now_ms
                    track.being_passed.discard(name)
                    track.called_on.pop(name, None)

    def switch_frame(self, *, is_out: bool) -> None:
        self._frame_is_out, self._railway.changed = is_out, True

    def move_real_lever(self, number: str, *, is_pulled: bool) -> None:
        (self._pulled.add if is_pulled else self._pulled.discard)(number)
        self._railway.changed = True

    def work_token(self, line: str, contacts: int) -> None:
        """From now on, that line has a real token instrument."""
        self._token_contacts[line], self._railway.changed = contacts, True
