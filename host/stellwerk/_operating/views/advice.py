"""What to do about a refusal, where the signaller can cure it."""

from collections.abc import Iterable

from stellwerk._describing.control.frame import Frame, Way
from stellwerk._describing.layout.model import Lie
from stellwerk._operating.clients.status import Command, Notice, Status


def advice_on(command: Command, refusal: Notice, status: Status, frame: Frame) -> str:
    """A sentence, or nothing."""
    reason, element = refusal.reason, refusal.element
    is_for_lever = command.verb in ("pull", "replace")
    ways = frame.ways[int(command.name)] if is_for_lever else []
    if reason == "worked-by-lever":
        return _instead(command, element, status, frame)
    if reason in ("points-lie-wrong", "no-route-lies", "lever-needed"):
        lying = [way for way in ways if not _to_throw(frame.selected_by(way), status)]
        options = {_for_way(way, status, frame): None for way in lying or ways}
        return " ".join(filter(None, options))
    if reason == "no-line-clear":
        return f"Offer the train on {element} first."
    if reason == "line-blocked-back":
        return "If the line is clear, press Arrived."
    if reason == "points-bolted":
        return _sentence(f"put lever {n} back" for n in _bolting(element, status, frame))
    if reason == "lever-locked":
        return f"Put lever {refusal.holder} back first."
    if reason == "signals-not-off":
        distant = frame.layout.signals[element]
        post = frame.layout.junction_post(distant)
        levers = map(frame.sole_lever, [post.name] if post else distant.repeats)
        return _sentence(_pulls(filter(None, levers), status))
    if reason == "ground-frame-given" and command.verb != "give":
        return f"Take {frame.layout.ground_frame_of[element]} back first."
    if reason == "points-unproved" and element in frame.layout.ground_frame_of:
        return f"Give {frame.layout.ground_frame_of[element]}, for the shunter to do that."
    if reason in ("points-unknown", "points-unproved"):
        number = frame.lever_for("points", element)
        return f"Move lever {number} over and back." if number else ""
    return ""


def _instead(command: Command, element: str, status: Status, frame: Frame) -> str:
    if number := frame.lever_for("points", element):
        return f"Their lever is {number}."
    if not (number := frame.route_levers.get(element)):
        return ""
    if command.verb != "set":
        return f"Put lever {number} back."
    ways = (way for way in frame.ways[number] if way.route.name == element)
    steps = min((_steps(way, status, frame) for way in ways), key=len)
    return _sentence([*steps, f"pull lever {number}"])


def _for_way(way: Way, status: Status, frame: Frame) -> str:
    steps = _steps(way, status, frame)
    return f"For {way.route.name}, {', then '.join(steps)}." if steps else ""


def _steps(way: Way, status: Status, frame: Frame) -> list[str]:
    """Unlock the points that lie wrong, throw them, and lock what the route needs locked."""
    wrong = _to_throw(frame.must_lie(way) | frame.selected_by(way), status)
    bolts = sorted({number for name in wrong for number in _bolting(name, status, frame)})
    steps = [f"put lever {number} back" for number in bolts]
    for name, lie in wrong.items():
        if not (number := frame.lever_for("points", name)):
            steps.append(f"throw points {name} {lie}")
        else:
            steps.append(f"pull lever {number}" if lie == "reverse" else f"put lever {number} back")
    locks = (n for n in frame.released_by(way.route) if n in bolts or not status.is_pulled(str(n)))
    return [*dict.fromkeys(steps), *(f"pull lever {number}" for number in locks)]


def _to_throw(lies: dict[str, Lie], status: Status) -> dict[str, Lie]:
    return {name: lie for name, lie in lies.items() if status.points_lever(name) != lie}


def _bolting(points: str, status: Status, frame: Frame) -> list[int]:
    """The levers that are over and hold them: of signals first, and then their lock."""
    held = {
        way.lever
        for way in frame.all_ways
        if points in way.lies and status.route(way.route.name) == "held"
    }
    levers = [*sorted(held), frame.lever_for("locks", points)]
    return [number for number in levers if number and status.is_pulled(str(number))]


def _pulls(levers: Iterable[int], status: Status) -> list[str]:
    return [f"pull lever {number}" for number in levers if not status.is_pulled(str(number))]


def _sentence(steps: Iterable[str]) -> str:
    text = ", then ".join(steps)
    return f"{text[0].upper()}{text[1:]}." if text else ""
