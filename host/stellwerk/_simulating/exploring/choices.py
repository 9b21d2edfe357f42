"""All that may happen next: whatever the signaller, the drivers and dirty track may rightly do."""

from collections.abc import Iterator

from stellwerk._describing.layout.model import OTHER_LIE, Layout, Passage
from stellwerk._operating.clients.status import Command
from stellwerk._simulating.exploring.steps import SHORT_M, Step
from stellwerk._simulating.exploring.witness import next_signal, reach_of
from stellwerk._simulating.exploring.world import World
from stellwerk._simulating.railway.body import Body, NoRoomError
from stellwerk._simulating.railway.boundaries import entrances, up_to_signal
from stellwerk._simulating.railway.trains import Train
from stellwerk._simulating.rig.shunts import has_finished

WAIT = Step("wait")


class Choices:
    """Each method is about the world as it is now. It must be at its start when this is made."""

    def __init__(self, world: World) -> None:
        self._world, self._layout = world, world.layout
        self._railway, self._track = world.railway, world.railway.track
        self._entrances = entrances(world.layout)
        self._berths = list(self._find_berths())
        self._commands = list(_commands(world.layout, list(world.tables.control.routes)))
        self._detected = [s for s in world.layout.sections if s not in world.layout.undetected]

    @property
    def is_forced(self) -> bool:
        """Nothing new may begin: the box is off, or a loss of shunt can last no longer."""
        world = self._world
        return world.is_off or 0 < world.blind_until_ms <= self._railway.now_ms

    def free(self) -> Iterator[Step]:
        world, railway = self._world, self._railway
        trains = railway.trains
        yield from (Step("overrun", (n,)) for n, t in trains.items() if world.may_overrun(t))
        if world.is_off:
            yield from [Step("box-on")] + [WAIT] * (not world.blind_until_ms)
            return
        yield from (Step("see", (section,)) for section in sorted(railway.deaf))
        if self.is_forced:
            return
        yield WAIT
        yield from (Step("vacate", (section,)) for section in railway.false_occupations)
        yield from (Step("go", (name,)) for name, train in trains.items() if self._may_go(train))
        if not self._track.has_power:
            yield Step("track-on")

    def workings(self) -> Iterator[Step]:
        """With every command that the signaller may rightly try."""
        routes = self._world.tables.control.routes
        for command in self._commands:
            covered = self._covered_by(command) if command.verb == "release" else []
            if command.verb == "complete" and not has_finished(self._railway, routes[command.name]):
                continue
            if not any(train.speed_mps for train in covered):
                yield Step("command", tuple(train.body.name for train in covered), command)
        for name, train in self._railway.trains.items():
            if train.speed_mps and train.set_speed_mps and not train.overruns:
                yield Step("stop", (name,))
            elif self._may_turn(train):
                yield Step("turn", (name,))
        for name, piece in self._layout.points.items():
            if piece.drive == "hand" and not piece.moves_with and self._may_pull(name):
                yield Step("hand", (name, OTHER_LIE[self._track.machines[name].lie or "normal"]))

    def arrivals(self, name: str, kind: str, *, is_at_start: bool) -> Iterator[Step]:
        for joint, ways in self._entrances.items():
            signal = self._layout.signal_before(ways[0])
            head = self._track.heads[signal.name] if signal else None
            # A neighbour sends one train for each time that the signal clears.
            is_let_in = not head or (head.lamps and not head.taken_by)
            if is_let_in or (signal and signal.name in self._world.just_dropped):
                yield Step("enter", (name, kind, joint))
        for way in self._berths if is_at_start else ():
            if self._fits(way, self._world.classes[kind].length):
                yield Step("put", (name, kind, way.piece.name, way.end))

    def faults(self) -> Iterator[Step]:
        railway, layout = self._railway, self._layout
        yield Step("box-off")
        if layout.rules.power_input and self._track.has_power:
            yield Step("track-off")
        for section in self._detected:
            if not railway.is_shunted(section):
                yield Step("occupy", (section,))
            is_long_enough = 1000 * layout.clear_s(section) > 3 * self._world.period_ms
            # A train that is never seen at all is outside the fault model.
            if is_long_enough and self._is_seen(section) and not railway.deaf:
                yield Step("blind", (section,))

    def _is_seen(self, section: str) -> bool:
        is_there = section in self._track.occupied and self._track.has_power
        return is_there and self._world.status.section(section) == "occupied"

    def _covered_by(self, release: Command) -> list[Train]:
        """The signaller's word is for every train; but for an occupied section, for those on it."""
        trains = list(self._railway.trains.values())
        section = release.name
        if section in self._layout.sections and self._is_seen(section):
            return [t for t in trains if any(way.piece.section == section for way in t.body.ways)]
        return trains

    def _may_go(self, train: Train) -> bool:
        if train.set_speed_mps or train.speed_mps:
            return False
        if not self._world.witness.notes[train.body.name].is_released:
            return True
        ahead = next_signal(self._track, train)
        return bool(
            ahead
            and self._track.heads[ahead[0].name].lamps
            and len({way.piece.section for way in ahead[2]}) == 1
            and all(way.piece.kind == "track" for way in ahead[2])
        )

    def _may_turn(self, train: Train) -> bool:
        """It stands on one piece of plain track, with a signal at stop behind it."""
        ways, notes = train.body.ways, self._world.witness.notes[train.body.name]
        if train.speed_mps or len(ways) > 1 or ways[0].piece.kind != "track" or notes.is_released:
            return False
        if train.is_busy or train.body.tail_m < SHORT_M or train.body.to_joint_m < 0:
            return False
        signal = self._layout.signal_after(ways[0].back)
        is_alone = not any(
            way.piece.section == ways[0].piece.section
            for other in self._railway.trains.values()
            if other is not train
            for way in reach_of(self._track, other)
        )
        return bool(signal and not self._track.heads[signal.name].lamps and is_alone)

    def _may_pull(self, name: str) -> bool:
        """Whoever pulls hand points looks first, and asks the signaller."""
        group = [self._layout.points[each] for each in self._layout.linked[name]]
        status, trains = self._world.status, self._railway.trains.values()
        return (
            bool(self._track.machines[name].lie)
            and (name in self._track.unlocked or name not in self._layout.ground_frame_of)
            and all(status.section(piece.section) == "free" for piece in group)
            and not any(way.piece in group for t in trains for way in reach_of(self._track, t))
        )

    def _find_berths(self) -> Iterator[Passage]:
        """Before each signal, but for those to which a train can simply come in."""
        layout = self._layout
        ways_in = {
            way
            for ways in self._entrances.values()
            if not layout.signal_before(ways[0])
            for way in up_to_signal(self._track, ways)
        }
        for way in layout.passages():
            if layout.signal_after(way) and way.piece.kind == "track" and way not in ways_in:
                yield way

    def _fits(self, way: Passage, length_m: float) -> bool:
        """On plain track of its own, where the box can see it."""
        try:
            ways = Body("", self._track, way, SHORT_M, length_m).ways
        except NoRoomError:
            return False
        taken = {
            each.piece.section
            for train in self._railway.trains.values()
            for each in reach_of(self._track, train)
        }
        return way.piece.length_m > SHORT_M and all(
            each.piece.track_circuit
            and each.piece.section not in self._layout.junction_sections | taken
            for each in ways
        )


def _commands(layout: Layout, routes: list[str]) -> Iterator[Command]:
    for route in routes:
        yield from (Command("set", route), Command("cancel", route), Command("release", route))
    yield from (Command("complete", route) for route in routes if route.endswith("/s"))
    for frame in layout.ground_frames:
        yield from (Command("give", frame), Command("take", frame))
    yield from (Command("release", section) for section in layout.sections)
    for name, piece in layout.points.items():
        if piece.has_lever:
            yield from (Command("lever", name, lie) for lie in OTHER_LIE)
        yield Command("reset", name)
    for number in map(str, layout.frame):
        yield from (Command("pull", number), Command("replace", number))
