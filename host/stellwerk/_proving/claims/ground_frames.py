"""Properties 3 and 6 for a ground frame: when its points are given, and when its lock is off."""

from collections.abc import Iterator

from stellwerk._proving.step import Claim, State, Step
from stellwerk._proving.survey import Surveyed
from stellwerk._proving.symbolic.circuit import FALSE, Truth
from stellwerk_fw.rules import codes
from stellwerk_fw.rules import elements as e


def invariant(step: Step, state: State, frame: str) -> Iterator[Truth]:
    first, *others = (_is_given(step, state, name) for name in step.layout.ground_frames[frame])
    return (step.words.same(first, other) for other in others)


def kept_from_shunter(
    step: Step, state: State, route: str, about: Surveyed
) -> Iterator[tuple[Truth, str]]:
    """For each set of points at a ground frame, that it is not given while this route needs it."""
    layout, number = step.layout, step.numbers.routes[route]
    if not layout.ground_frames:
        return
    on_path = ((at, way.piece.name) for at, way in about.move.path.steps if way.need)
    guards = ((at, name) for at, name, _ in about.flanks.first_points())
    needs = [(state.locks(number, at), name) for at, name in (*on_path, *guards)]
    chosen = state.word(number, e.Route.held_overlap)
    for choice, (overlap, flanks) in enumerate(
        zip(about.overlaps, about.overlap_flanks, strict=True), 1
    ):
        names = (*overlap.lies, *(name for _, name, _ in flanks.first_points()))
        needs += ((step.words.equal(chosen, choice), name) for name in names)
    for is_needed, name in needs:
        if name in layout.ground_frame_of:
            yield -step.words.both(is_needed, _is_given(step, state, name)), name


def of_route(step: Step, route: str, about: Surveyed) -> Iterator[Claim]:
    for truth, name in kept_from_shunter(step, step.after, route, about):
        frame = step.layout.ground_frame_of[name]
        fault = f"ground frame {frame} is given while route {route} needs points {name}"
        yield Claim(3, truth, fault, (("expect", "ground-frame", frame, "locked"),))


def claims_of(step: Step, frame: str) -> Iterator[Claim]:
    words, numbers, names = step.words, step.numbers, step.layout.ground_frames[frame]
    is_holding = step.after.flag(codes.BOX, e.SignalBox.in_startup_hold)
    is_free = words.any_of(step.after.outputs[numbers.ground_frames[frame]], codes.FRAME_FREE)
    as_locked = (("expect", "ground-frame", frame, "locked"),)
    as_given = (("expect", "ground-frame", frame, "given"),)

    def asks(command: int) -> Truth:
        return words.some(step.asks(command, numbers.points[name]) for name in names)

    is_recalled = words.some(_is_given(step, step.before, name) for name in names)
    is_normal = words.every(words.equal(step.contacts(name), codes.NORMAL) for name in names)
    for name in names:
        was, now = (_is_given(step, state, name) for state in (step.before, step.after))
        section = numbers.sections[step.layout.points[name].section]
        is_needed = words.either(step.after.flag(section, e.Section.locked_for_train), is_holding)
        may_give = words.either(
            words.both(asks(codes.GIVE), -is_needed), is_recalled if step.is_first else FALSE
        )
        fault = f"ground frame {frame} is given unasked, or while a train may run over {name}"
        yield Claim(3, words.implies(words.both(now, -was), may_give), fault, as_locked)
        fault = f"ground frame {frame} is taken back unasked, or with points that are not normal"
        may_take = words.both(asks(codes.TAKE), is_normal)
        yield Claim(3, words.implies(words.both(was, -now), may_take), fault, as_given)
        fault = f"the lock of ground frame {frame} does not go with its being given"
        yield Claim(3, words.same(is_free, words.both(now, -is_holding)), fault, as_locked)
        had, has = (
            s.flag(numbers.points[name], e.Points.trailed) for s in (step.before, step.after)
        )
        fault = f"points {name} latch while ground frame {frame} is given"
        yield Claim(4, -words.every((was, has, -had)), fault)


def _is_given(step: Step, state: State, points: str) -> Truth:
    return state.flag(step.numbers.points[points], e.Points.given)
