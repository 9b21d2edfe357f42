"""Says which states are worth going on from, when there is no time to go on from them all.

A wreck needs one element to be in some state while a train is in some place. So a state is new
if it is the first to bring such a pair together.
"""

from collections import defaultdict
from collections.abc import Hashable

from stellwerk._simulating.exploring.witness import reach_of
from stellwerk._simulating.exploring.world import World
from stellwerk_fw.rules.codes import ROW

_ROW_BYTES = 4 * ROW


class Novelty:
    def __init__(self, world: World) -> None:
        self._world = world
        self._fewest_moves: dict[Hashable, dict[Hashable, int]] = defaultdict(dict)
        self._exposures: set[Hashable] = set()

    def is_new(self, moves: int) -> bool:
        """Of the world as it is now. A pair that took more moves before is new again."""
        world = self._world
        memory, is_new = world.memory, False
        rows = [(at, memory[at : at + _ROW_BYTES]) for at in range(0, len(memory), _ROW_BYTES)]
        trains = world.railway.trains.values()
        heads = [train.body.ways[-1] for train in trains]
        for train in trains:
            body, notes = train.body, world.witness.notes[train.body.name]
            place = body.ways[0], body.ways[-1], body.is_on_sight, notes.is_released
            fewest = self._fewest_moves[place, len(trains) > 1]
            is_at_risk = (
                train.speed_mps or not train.set_speed_mps or not place[1].piece.track_circuit
            )
            for element in (*rows, *heads) if is_at_risk and not notes.excuses_box else heads:
                if moves < fewest.get(element, moves + 1):
                    fewest[element], is_new = moves, True
        return is_new

    def is_newly_exposed(self) -> bool:
        """Whether a train may run onto track that the box calls free, as none has from there."""
        world, before = self._world, len(self._exposures)
        status, track = world.status, world.railway.track
        if world.is_off or status.starting_up or status.track_is_dead:
            return False
        for name, train in world.railway.trains.items():
            notes, body = world.witness.notes[name], train.body
            if not notes.excuses_box:
                sections = {way.piece.section for way in reach_of(track, train)}
                if free := frozenset(s for s in sections if status.section(s) == "free"):
                    self._exposures.add((body.ways[0], body.ways[-1], free))
        return len(self._exposures) > before
