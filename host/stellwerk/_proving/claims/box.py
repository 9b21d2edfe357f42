"""What is claimed of the box itself."""

from collections.abc import Iterator

from stellwerk._proving.step import Claim, Step
from stellwerk._proving.symbolic.circuit import TRUE, Truth
from stellwerk_fw.rules import codes
from stellwerk_fw.rules import elements as e


def of_box(step: Step) -> Iterator[Claim]:
    words = step.words
    was_holding = (
        TRUE if step.is_first else step.before.flag(codes.BOX, e.SignalBox.in_startup_hold)
    )
    is_early = words.less(
        step.before.word(codes.BOX, e.SignalBox.timer_ms),
        round(1000 * step.layout.startup_s),
    )
    is_holding = step.after.flag(codes.BOX, e.SignalBox.in_startup_hold)
    holds = words.implies(words.both(was_holding, is_early), is_holding)
    lever = tuple(("refused", "lever", name, "reverse") for name in list(step.layout.points)[:1])
    yield Claim(6, holds, "the start-up hold ends too soon", lever)
    yield Claim(
        6,
        step.keeps_time(codes.BOX, e.SignalBox.timer_ms),
        "the start-up hold is timed too fast",
        lever,
    )
    if step.layout.rules.power_input:
        yield from _track_power(step, words.both(was_holding, -is_holding))


def _track_power(step: Step, hold_ends: Truth) -> Iterator[Claim]:
    words, timer = step.words, e.SignalBox.powered_ms
    has_power = words.any_of(step.inputs[codes.BOX], codes.TRACK_POWER)
    was_dead = step.before.flag(codes.BOX, e.SignalBox.track_is_dead)
    is_restarted = words.both(step.is_dead(), -step.after.has(codes.BOX, timer))
    yield Claim(1, words.either(has_power, is_restarted), "dead track is taken to be live")
    yield Claim(1, -words.every((step.is_dead(), has_power, -was_dead)), "live track is ignored")
    timed = words.choice(step.before.has(codes.BOX, timer), step.total(codes.BOX, timer), 1)
    is_due = words.less(round(1000 * step.layout.timing.clear_s), timed)
    is_right = words.both(
        words.equal(step.after.word(codes.BOX, timer), timed), words.same(step.is_dead(), -is_due)
    )
    fault = "the detectors are not given clear_s to settle"
    yield Claim(1, words.implies(words.both(was_dead, has_power), is_right), fault)
    yield Claim(6, -words.both(hold_ends, step.is_dead()), "the start-up hold ends on dead track")
