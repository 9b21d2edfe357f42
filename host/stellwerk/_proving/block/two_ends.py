"""Visits every state that two ends of a block line can reach, with their messages on the way.

What an end has said waits in a queue. The other may act on any of it, as often as it likes, but
then never on anything older. So messages may be lost, late or repeated. An end says only what it
has stored, so a power cut is a pause, after which a signal that was off counts as a train sent.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import groupby
from typing import NamedTuple

from stellwerk._proving.block import protocol
from stellwerk._proving.block.protocol import GUARDING, End, Move
from stellwerk_fw.rules.codes import (
    AGREED,
    ASKED,
    HAS_CLEAR,
    IDLE,
    IN_DOUBT,
    ON_ITS_WAY,
    OUT_OF_SIGHT,
    SENT,
    SOUND,
)

# The train that an end has sent: there is none; it is on the line; its sender has released it.
_NONE, _RUNNING, _VOUCHED = range(3)
# The steps keep a queue shorter than this, and so the states finite.
_LONGEST_QUEUE = 16


class _Side(NamedTuple):
    """`said` ends with how it stands now."""

    said: tuple[End, ...] = (End(),)
    train: int = _NONE


class _World(NamedTuple):
    """The two ends are alike, so they are kept in sorted order."""

    one: _Side = _Side()
    other: _Side = _Side()
    has_forgotten: bool = False


@dataclass(frozen=True)
class Finding:
    """`fault` is empty if all is well."""

    states: int
    fault: str = ""


@cache
def proved_protocol() -> Finding:
    return search(protocol.MOVES)


def search(moves: Sequence[Move]) -> Finding:
    """Between one normal line and the next, one end may also lose its store."""
    steps = cache(lambda end, heard: tuple(_steps(moves, end, heard)))
    normal = _World()
    worlds, leads_to = [normal], {normal: list[_World]()}
    for world in worlds:
        for ours, theirs in ((world.one, world.other), (world.other, world.one)):
            if fault := _fault_in(ours, theirs):
                return Finding(len(worlds), fault)
            nexts = [
                (_after(ours, theirs, end, move), world.has_forgotten)
                for end, move in steps(ours.said[-1], theirs.said[0])
            ]
            if theirs.said[1:]:
                nexts.append(((ours, _Side(theirs.said[1:], theirs.train)), world.has_forgotten))
            if not world.has_forgotten:
                # It has restarted, and nothing that either said before is heard after that.
                lost = _after(ours, theirs, protocol.FORGETFUL, None)[0]
                nexts.append(((_lately(lost), _lately(theirs)), True))
            for (first, second), has_forgotten in nexts:
                first, second = sorted((_as_heard_by(second, first), _as_heard_by(first, second)))
                following = _World(first, second, has_forgotten and (first, second) != normal[:2])
                if following not in leads_to:
                    worlds.append(following)
                leads_to.setdefault(following, []).append(world)
    return Finding(len(worlds), _stuck_among(worlds, leads_to))


def _lately(side: _Side) -> _Side:
    return _Side(side.said[-1:], side.train)


def _steps(moves: Sequence[Move], end: End, heard: End) -> Iterator[tuple[End, Move | None]]:
    for move in (*moves, protocol.ARRIVAL, protocol.RETURN) if end.repair == SOUND else ():
        is_going = move.part == "going"
        own, beside = (end.going, end.coming) if is_going else (end.coming, end.going)
        answer = heard.coming if is_going else heard.going
        if (
            own in move.before
            and (move.heard is None or (heard.repair == SOUND and answer in move.heard))
            and (move.beside is None or beside in move.beside)
        ):
            yield end._replace(**{move.part: move.after}), move
    if end.repair == SOUND:
        yield protocol.FORGETFUL, None
    if end.repair in protocol.RELEASABLE and heard.repair in protocol.ASK_ON:
        yield End(IDLE, ON_ITS_WAY if end.coming in GUARDING else IDLE, ASKED), None
    if end.repair == ASKED and heard.repair in protocol.RESET_ON:
        yield protocol.AFRESH, None
    if end.repair == AGREED and heard.repair in protocol.RESUME_ON:
        yield End(), None


def _after(ours: _Side, theirs: _Side, end: End, move: Move | None) -> tuple[_Side, _Side]:
    """An end that is not sound has only a reset before it, so its `going` is left out. But if that
    was line clear, its train may still go; until it asks for a release, with no route left.
    """
    before, our_train, their_train = ours.said[-1], ours.train, theirs.train
    if before.going == HAS_CLEAR and (end.going in (SENT, OUT_OF_SIGHT) or end.repair != SOUND):
        our_train = _RUNNING
    if move is protocol.RETURN:
        our_train = _NONE
    elif end.repair == ASKED and our_train:
        our_train = _VOUCHED
    if move is protocol.ARRIVAL or (end == protocol.AFRESH and their_train == _VOUCHED):
        their_train = _NONE
    return _Side((*ours.said, end), our_train), _Side(theirs.said, their_train)


@cache
def _as_heard_by(listener: _Side, speaker: _Side) -> _Side:
    """Without what cannot matter: only `repair` is acted on until both ends are sound."""
    is_deaf = listener.said[-1].repair in (IN_DOUBT, ASKED)
    said = []
    for end in speaker.said:
        is_deaf = is_deaf and end.repair not in protocol.RESET_ON
        said.append(End(repair=end.repair) if is_deaf or end.repair != SOUND else end)
    return _Side((*(end for end, _ in groupby(said)),)[:-1] + speaker.said[-1:], speaker.train)


def _fault_in(ours: _Side, theirs: _Side) -> str:
    end, other = ours.said[-1], theirs.said[-1]
    may_send = end.going == HAS_CLEAR and end.repair == SOUND
    if may_send and (ours.train or theirs.train):
        return "an end has line clear while a train is on the line"
    if may_send and other.going == HAS_CLEAR and other.repair == SOUND:
        return "both ends have line clear"
    if (may_send or ours.train) and other.coming not in GUARDING:
        return "a train may come to an end that does not keep its way in free"
    return "an end can run ahead of the other for ever" if len(ours.said) > _LONGEST_QUEUE else ""


def _stuck_among(worlds: list[_World], leads_to: dict[_World, list[_World]]) -> str:
    """A line that is sound at both ends must also need no release to come back to normal."""
    sound = {world for world in worlds if _is_sound(world)}
    for among, fault in ((set(worlds), "even by a release"), (sound, "without a release")):
        found, left = [_World()], among - {_World()}
        for world in found:
            found += (fresh := left.intersection(leads_to[world]))
            left -= fresh
        if left:
            return f"the line can get into a state that is not put right {fault}"
    return ""


def _is_sound(world: _World) -> bool:
    return all(end.repair == SOUND for end in (*world.one.said, *world.other.said))
