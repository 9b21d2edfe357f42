"""Watches a run, and notes of each train what a driver or a bystander would know."""

from collections.abc import Iterator
from typing import NamedTuple

from stellwerk._describing.layout.model import Passage, Signal
from stellwerk._operating.clients.status import Status
from stellwerk._simulating.exploring.quick_railway import QuickRailway
from stellwerk._simulating.exploring.undetected import stretches_beside
from stellwerk._simulating.railway.boundaries import up_to_signal
from stellwerk._simulating.railway.track import Track
from stellwerk._simulating.railway.trains import Train
from stellwerk_fw.rules.elements import Section

_MOST_WAYS = 60


class Notes(NamedTuple):
    head: Passage
    # It came in at a boundary with no signal, and the box has had no sight of it.
    is_unseen: bool = False
    # The sections of its way in that others had when it was first seen, and have had ever since.
    contested: frozenset[str] = frozenset()
    # The points there that then lay wrong, or were moving.
    unready: frozenset[str] = frozenset()
    # Its first section then still had a train that was leaving. Or a route had locked it, and the
    # one next to it was occupied or undetected.
    looks_sent_out: bool = False
    # It has stood in its present section.
    has_halted: bool = False
    # The signaller has given his word that it stands, and it has not been signalled since.
    is_released: bool = False
    # While it was on undetected track, a false occupation seemed to come out and run on.
    is_mimicked: bool = False
    # It has stood with its head on detected track and its tail not, and its head is still there.
    has_left_tail_unseen: bool = False
    # It has run over the points of a hand-worked yard, and has passed no signal since.
    is_in_hand_yard: bool = False

    @property
    def excuses_box(self) -> bool:
        """Perhaps: it is enough to make a dive look elsewhere."""
        is_doomed = bool(self.contested or self.unready) or self.looks_sent_out
        return is_doomed or self.is_released or self.is_unseen or self.is_mimicked


class Witness:
    def __init__(self, railway: QuickRailway) -> None:
        self.notes: dict[str, Notes] = {}
        self._railway, self._track, self._layout = railway, railway.track, railway.layout
        self._beside = stretches_beside(railway.layout)

    @property
    def has_doomed_train(self) -> bool:
        return any(notes.contested or notes.unready for notes in self.notes.values())

    def note(self, train: str, **news: bool) -> None:
        self.notes[train] = self.notes[train]._replace(**news)  # type: ignore[arg-type]

    def meet(self, train: Train, *, is_coming_in: bool) -> None:
        self.notes[train.body.name] = Notes(train.body.ways[-1], is_unseen=is_coming_in)

    def look(self, status: Status, *, box_sees: bool) -> None:
        """Before the box scans, so `status` is what it had done without knowing of the change."""
        trains = self._railway.trains
        for name, notes in list(self.notes.items()):
            if not (train := trains.get(name)):
                del self.notes[name]
                continue
            ways = train.body.ways
            if ways[-1] is not notes.head:
                passed = self._layout.signal_before(ways[-1])
                notes = self._moved_on(train, notes, passed)
            if notes.is_unseen and box_sees and any(way.piece.track_circuit for way in ways):
                notes = self._first_seen(train, notes, status)
            elif notes.contested and notes.contested.isdisjoint(self._taken(train, status)):
                notes = notes._replace(contested=frozenset())
            if ways[-1].piece.is_in_hand_yard:
                notes = notes._replace(is_in_hand_yard=True)
            if train.set_speed_mps and not train.is_busy:
                notes = notes._replace(has_halted=True)
            is_half_seen = ways[-1].piece.track_circuit and not ways[0].piece.track_circuit
            if is_half_seen and not (train.speed_mps and train.set_speed_mps):
                notes = notes._replace(has_left_tail_unseen=True)
            for section in self._railway.false_occupations:
                is_beside = any(way.piece in self._beside[section] for way in ways)
                if is_beside and self._seems_to_run_on(section, status):
                    notes = notes._replace(is_mimicked=True)
            self.notes[name] = notes

    def _seems_to_run_on(self, section: str, status: Status) -> bool:
        """Or a real train there could not be seen to, as some way on from it has no detector."""
        for way in (way for piece in self._layout.sections[section] for way in piece.passages):
            further = self._layout.onward(way)
            is_from_dark = any(not on.piece.track_circuit for on in self._layout.onward(way.back))
            if is_from_dark and not (further and further[0].piece.track_circuit):
                return True
        return any(self._is_in_use(name, status) for name in self._next_to(section))

    def _is_in_use(self, section: str, status: Status) -> bool:
        is_there = section in self._track.occupied or status.occupancy(section) != "clear"
        return is_there and section not in self._layout.undetected

    def _next_to(self, section: str) -> set[str]:
        ways = (way for piece in self._layout.sections[section] for way in piece.passages)
        return {on.piece.section for way in ways for on in self._layout.onward(way)} - {section}

    def _moved_on(self, train: Train, notes: Notes, passed: Signal | None) -> Notes:
        ways = train.body.ways
        if passed:
            is_mimicked = notes.is_mimicked and not all(way.piece.track_circuit for way in ways)
            return Notes(ways[-1], is_mimicked=is_mimicked)
        if ways[-1].piece.section != notes.head.piece.section:
            notes = notes._replace(has_halted=False, has_left_tail_unseen=False)
        return notes._replace(head=ways[-1])

    def _first_seen(self, train: Train, notes: Notes, status: Status) -> Notes:
        track = self._track
        moving = {
            name
            for name, machine in track.machines.items()
            if machine.is_moving or not machine.lie or status.points(name) == "moving"
        }
        way_in = up_to_signal(track, (train.body.ways[-1],), moving)
        unready = {
            w.piece.name for w in way_in if w.piece.name in moving or not track.is_set_for(w)
        }
        sections = frozenset(way.piece.section for way in way_in)
        is_contested = not sections.isdisjoint(self._taken(train, status))
        contested = sections if is_contested else frozenset()
        return notes._replace(
            is_unseen=False,
            contested=contested,
            unready=frozenset(unready),
            looks_sent_out=self._looks_sent_out(train.body.ways[-1].piece.section, status),
        )

    def _looks_sent_out(self, section: str, status: Status) -> bool:
        if status.occupancy(section) != "clear" and not status.is_locked_for_train(section):
            return True
        return _is_route_locked(status, section) and any(
            name in self._layout.undetected or self._is_in_use(name, status)
            for name in self._next_to(section)
        )

    def _taken(self, train: Train, status: Status) -> Iterator[str]:
        """The sections that a route has locked, or that another train is on or may run onto."""
        yield from (name for name in self._layout.sections if _is_route_locked(status, name))
        for other in self._railway.trains.values():
            if other is not train:
                yield from (way.piece.section for way in reach_of(self._track, other))


def _is_route_locked(status: Status, section: str) -> bool:
    return bool(status.report[status.numbering.sections[section]] & Section.route_locked.mask)


def reach_of(track: Track, train: Train) -> list[Passage]:
    """The ways under it, and those up to the next signal that will stop it."""
    ways = list(train.body.ways)
    may_overrun = train.overruns
    for way in track.follow(track.layout.onward(ways[-1])):
        signal = track.layout.signal_before(way)
        if len(ways) > _MOST_WAYS or (
            signal and not (track.heads[signal.name].lamps or may_overrun)
        ):
            break
        may_overrun = may_overrun and not signal
        ways.append(way)
    return ways


def next_signal(track: Track, train: Train) -> tuple[Signal, float, list[Passage]] | None:
    """With how far off it is, and the ways between."""
    ways: list[Passage] = []
    for way, distance_m in train.body.ahead():
        if way in ways:
            break
        ways.append(way)
        if signal := track.layout.signal_after(way):
            return signal, distance_m, ways
    return None
