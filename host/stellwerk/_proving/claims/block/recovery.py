"""After a power cut, a train is taken to be off the line only where detectors can show that."""

from collections.abc import Iterator

from stellwerk._describing.layout.moves import Move, Run
from stellwerk._proving.block import protocol
from stellwerk._proving.claims.block.end import LINE, LineEnd
from stellwerk._proving.step import Claim
from stellwerk._proving.symbolic.circuit import FALSE, TRUE, Truth
from stellwerk_fw.rules import codes


def of_recovery(end: LineEnd) -> Iterator[Claim]:
    """That the sender's half is empty is claimed of every train that it has out of sight."""
    step, words = end.step, end.words
    ways_out = [move for move in end.moves.values() if _onto(end, move) == end.name]
    sections = sorted({section for move in ways_out for section in move.path.sections})
    said = step.after.outputs[end.number + LINE.said.place]
    says_none_left = words.both(
        end.now(LINE.going, codes.OUT_OF_SIGHT), words.any_of(said, LINE.says_no.mask)
    )
    has_shown = end.flag(step.after, LINE.has_shown_train)
    can_tell = end.line.kind == "automatic" and step.layout.undetected.isdisjoint(sections)
    fault = "it says that no train has left, though one may have"
    yield end.claim(words.implies(says_none_left, -has_shown if can_tell else FALSE), fault)
    for part, states, watched in (
        (LINE.going, (codes.SENT, codes.OUT_OF_SIGHT), sections),
        (LINE.coming, protocol.GUARDING, Run(end.way_in).sections),
    ):
        is_in_use = words.both(end.was(part, *states), end.now(part, *states))
        if part is LINE.going:
            is_in_use = words.both(is_in_use, -end.was(LINE.coming, *protocol.GUARDING))
        signs = [end.flag(step.before, LINE.has_shown_train), *map(step.is_occupied, watched)]
        is_noted = words.implies(words.both(is_in_use, words.some(signs)), has_shown)
        yield end.claim(is_noted, "it forgets that it has seen the train")
    was, now = (end.flag(state, LINE.may_have_passed) for state in (step.before, step.after))
    fault = "a train may have passed in a power cut, though no signal was off for it"
    yield end.claim(words.implies(words.both(now, -was), _was_signalled_on(end)), fault)


def none_has_come(end: LineEnd) -> Truth:
    """The sender says that none has left, and this end would have seen one."""
    if end.line.kind != "automatic" or not _is_detected(end):
        return FALSE
    said_no = end.words.any_of(end.step.inputs[end.number + LINE.heard.place], LINE.says_no.mask)
    return end.words.both(said_no, -end.flag(end.step.before, LINE.has_shown_train))


def has_passed_unseen(end: LineEnd) -> Truth:
    """It is not before the signal. It shows beyond, or the next box has finished with it."""
    step, words, signs = end.step, end.words, list[Truth]()
    for move, onward in _ways_on(end):
        seen = [each for each in move.path.sections if each not in step.layout.undetected]
        signs += (*map(step.is_occupied, seen[:1]), onward.hears(LINE.heard_coming, codes.CLOSED))
    was_cut = words.either(end.flag(step.before, LINE.may_have_passed), _was_signalled_on(end))
    is_there = words.some(map(step.is_occupied, Run(end.way_in).sections))
    return words.every(
        (TRUE if _is_detected(end) else FALSE, was_cut, -is_there, words.some(signs))
    )


def _was_signalled_on(end: LineEnd) -> Truth:
    before, words = end.step.before, end.words
    was_off = words.some(onward.flag(before, LINE.is_signalled) for _, onward in _ways_on(end))
    is_for_it = words.both(was_off, end.flag(before, LINE.has_shown_train))
    return is_for_it if end.step.is_first else FALSE


def _ways_on(end: LineEnd) -> Iterator[tuple[Move, LineEnd]]:
    """From the home signal straight onto another line."""
    for move in end.moves.values():
        if move.entry.name == end.line.home and (onward := _onto(end, move)):
            yield move, LineEnd(end.step, onward, end.moves)


def _onto(end: LineEnd, move: Move) -> str | None:
    lines, joint = end.step.layout.block_lines.values(), move.path.ways[-1].end
    return None if move.exit_signal else next((e.name for e in lines if e.joint == joint), None)


def _is_detected(end: LineEnd) -> bool:
    return end.step.layout.undetected.isdisjoint(Run(end.way_in).sections)
