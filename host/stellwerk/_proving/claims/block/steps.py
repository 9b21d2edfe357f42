"""The box takes only the protocol's steps, stores them, and tells its neighbour of no others."""

from collections.abc import Iterator

from stellwerk._describing.layout.moves import Move
from stellwerk._proving.block import protocol
from stellwerk._proving.claims.block.end import LINE, LineEnd
from stellwerk._proving.claims.block.receiving import has_arrived, of_receiving
from stellwerk._proving.claims.block.recovery import of_recovery
from stellwerk._proving.claims.block.sending import has_sent, of_sending
from stellwerk._proving.step import Claim, Step
from stellwerk._proving.symbolic.circuit import FALSE, Truth
from stellwerk_fw.rules import codes

_HEARD = {"going": LINE.heard_coming, "coming": LINE.heard_going}
_OWN = {"going": LINE.going, "coming": LINE.coming}


def block_claims(step: Step, name: str, moves: dict[str, Move]) -> Iterator[Claim]:
    end = LineEnd(step, name, moves)
    yield from _protocol(end)
    yield from _store(end)
    yield from of_sending(end)
    yield from of_receiving(end)
    yield from of_recovery(end)


def _protocol(end: LineEnd) -> Iterator[Claim]:
    step, words, repair = end.step, end.words, LINE.repair
    is_doubted = words.every(
        (
            end.was(repair, codes.SOUND),
            end.now(repair, codes.IN_DOUBT, codes.ASKED),
            end.now(LINE.coming, codes.ON_ITS_WAY),
        )
    )
    for part, other in (("going", FALSE), ("coming", is_doubted)):
        moves = [m for m in (*protocol.MOVES, protocol.ARRIVAL, protocol.RETURN) if m.part == part]
        is_kept = step.is_unchanged(end.number, _OWN[part])
        is_allowed = words.some((is_kept, end.is_reset, other, *(_makes(end, m) for m in moves)))
        # No step leads to a number that stands for nothing.
        is_allowed = words.either(is_allowed, -end.was(LINE.going, *range(codes.WITHDRAWN + 1)))
        yield end.claim(is_allowed, f"a train that is {part} takes a step that is not agreed")
    is_released = words.either(
        end.flag(step.before, LINE.releasing), step.asks(codes.RELEASE, end.number)
    )
    steps = (
        step.is_unchanged(end.number, repair),
        end.is_reset,
        words.both(is_doubted, end.now(repair, codes.IN_DOUBT)),
        words.every(
            (
                end.was(repair, *protocol.RELEASABLE),
                end.now(repair, codes.ASKED),
                is_released,
                end.hears(LINE.heard_repair, *protocol.ASK_ON),
            )
        ),
        words.every(
            (
                end.was(repair, codes.AGREED),
                end.now(repair, codes.SOUND),
                end.hears(LINE.heard_repair, *protocol.RESUME_ON),
            )
        ),
    )
    yield end.claim(words.some(steps), "it is put right without the word of both ends")
    is_asked = words.implies(end.flag(step.after, LINE.releasing), is_released)
    yield end.claim(is_asked, "a release begins unasked")
    said = words.bit_and(step.after.outputs[end.number + LINE.said.place], ~LINE.says_no.mask)
    is_true = words.equal(said, step.after.word(end.number, LINE.told))
    yield end.claim(is_true, "the box tells its neighbour what is not so")


def _makes(end: LineEnd, move: protocol.Move) -> Truth:
    """What is going steps first in a scan, and then what is coming."""
    needs = [end.was(_OWN[move.part], *move.before), end.now(_OWN[move.part], move.after)]
    if move.heard is not None:
        needs += (end.was(LINE.repair, codes.SOUND), end.hears(LINE.heard_repair, codes.SOUND))
        needs.append(end.hears(_HEARD[move.part], *move.heard))
    if move.beside is not None and move.part == "going":
        needs.append(end.was(LINE.coming, *move.beside))
    elif move.beside is not None:
        needs.append(end.now(LINE.going, *move.beside))
    if move is protocol.RETURN:
        needs += (end.has_real_token, -end.flag(end.step.after, LINE.token_is_out))
    if move is protocol.ARRIVAL:
        needs.append(has_arrived(end))
    return end.words.every(needs)


def _store(end: LineEnd) -> Iterator[Claim]:
    step, words = end.step, end.words
    if step.prior:
        for word in (LINE.told, LINE.notes):
            was, now = (state.word(end.number, word) for state in (step.prior, step.before))
            is_kept = words.implies(step.is_store_true, words.equal(was, now))
            yield end.claim(is_kept, "a power cut changes how it stands")
    if step.is_first:
        was_off = end.flag(step.before, LINE.is_signalled)
        is_used = words.implies(
            words.both(was_off, end.was(LINE.going, codes.HAS_CLEAR)), has_sent(end)
        )
        yield end.claim(is_used, "a train that left in a power cut is forgotten")
