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
        self._met: dict[Hashable, set[Hashable]] = defaultdict(set)
        self._exposures: set[Hashable] = set()

    def is_new(self) -> bool:
        """Of the world as it is now."""
        world = self._world
        memory, is_new = world.memory, False
        elements = {(at, memory[at : at + _ROW_BYTES]) for at in range(0, len(memory), _ROW_BYTES)}
        trains = world.railway.trains.values()
        elements |= {(train.body.ways[-1],) for train in trains}
        for train in trains:
            body, notes = train.body, world.witness.notes[train.body.name]
            met = self._met[body.ways[0], body.ways[-1], body.is_on_sight, notes.is_released]
            if not elements <= met:
                met |= elements
                is_new = True
        return is_new

    def is_newly_exposed(self) -> bool:
        """Whether a train may run onto track that the box calls free, as none has from there."""
        world, before = self._world, len(self._exposures)
        status, track = world.status, world.railway.track
        if world.is_off or status.starting_up or status.track_is_dead:
            return False
        for name, train in world.railway.trains.items():
            notes, body = world.witness.notes[name], train.body
            if not (notes.is_released or notes.is_unseen or notes.is_mimicked):
                sections = {way.piece.section for way in reach_of(track, train)}
                if free := frozenset(s for s in sections if status.section(s) == "free"):
                    self._exposures.add((body.ways[0], body.ways[-1], free))
        return len(self._exposures) > before
