"""What a signaller or a driver may say to the desk. Each form acts on it, or is refused."""

from stellwerk._buses.traction import EMERGENCY, LAST_FUNCTION, TOP_STEP, Speed
from stellwerk._common.mistakes import suggestion
from stellwerk._describing.layout.model import Layout, Passage
from stellwerk._describing.trains.model import TrainClass
from stellwerk._operating.commands.forms import Form, match
from stellwerk._operating.commands.words import Names, SlipError
from stellwerk._operating.driving.calibrating.calibration import Calibration
from stellwerk._operating.driving.desk import Desk, RefusalError

_LONGEST_TRAIN_M = 2000


def step_of(percent: float) -> int:
    return max(round(percent * TOP_STEP / 100), percent > 0)


def check_percent(_: Layout, __: str, percent: float, *___: str) -> None:
    if percent > 100:
        raise SlipError("a throttle goes up to 100", "Give it in percent.")


def ways_out(layout: Layout, section: str) -> list[Passage]:
    """Those that end at one of its outer joints."""
    return [
        way
        for piece in layout.sections[section]
        for way in piece.passages
        if all(on.piece.section != section for on in layout.onward(way))
    ]


def _check_facing(layout: Layout, *values: object) -> None:
    section, joint = [value for value in values[1:] if isinstance(value, str)][:2]
    if joint not in (ends := [way.end for way in ways_out(layout, section)]):
        fix = suggestion(joint, ends) or f"Name one of: {', '.join(dict.fromkeys(ends))}."
        raise SlipError(f'section {section} does not end at joint "{joint}"', fix)


def _head(desk: Desk, section: str, joint: str) -> Passage:
    for way in ways_out(desk.layout, section):
        if way.end == joint and desk.describer.track.lies_for(way):
            return way
    raise RefusalError(f"the points of section {section} are not known to lie towards {joint}")


def _name_loco(desk: Desk, name: str, section: str, joint: str, backwards: str = "") -> None:
    desk.name(name, _head(desk, section, joint), leading=not backwards)


def _name_train(desk: Desk, name: str, kind: TrainClass, section: str, joint: str) -> None:
    desk.name(name, _head(desk, section, joint), kind.length)


def _throttle(desk: Desk, name: str, percent: float, direction: str = "") -> None:
    is_forward = direction == "forward" if direction else desk.asked_of(name).is_forward
    desk.throttle(name, Speed(step_of(percent), is_forward))


def _stop(desk: Desk, name: str) -> None:
    desk.throttle(name, Speed(EMERGENCY, desk.asked_of(name).is_forward))


def _creep(desk: Desk, name: str) -> None:
    cab = desk.cab(name)
    if not cab.is_at_rest or cab.is_piloted:
        raise RefusalError(f"train {name} must be at rest, and have a driver")
    cab.go_by_sight()


def _check_length(_: Layout, __: str, metres: float) -> None:
    if not 1 <= metres <= _LONGEST_TRAIN_M:
        raise SlipError(f"a train is 1 to {_LONGEST_TRAIN_M} m long", "Give metres at full size.")


def _check_function(_: Layout, __: str, number: float, ___: str) -> None:
    if number > LAST_FUNCTION or number % 1:
        raise SlipError(f"there is no function {number:g}", f"Give 0 to {LAST_FUNCTION}.")


def _function(desk: Desk, name: str, number: float, state: str) -> None:
    address = desk.cab(name).loco.address
    if desk.station:
        desk.station.switch(address, int(number), on=state == "on")


ORDERS = (
    Form(
        "name NAME on SECTION towards JOINT [backwards]",
        "Say where a locomotive of the roster stands",
        _name_loco,
        _check_facing,
    ),
    Form(
        "name NAME CLASS on SECTION towards JOINT",
        "Say where any other train stands",
        _name_train,
        _check_facing,
    ),
    Form("unname TRAIN", "Take its name off the track", Desk.unname),
    Form("turn TRAIN", "It faces the other way from what was said", Desk.turn),
    Form("length TRAIN METRES", "It has been coupled or uncoupled", Desk.make_up, _check_length),
    Form("throttle TRAIN NUMBER [forward|backward]", "In percent", _throttle, check_percent),
    Form("stop TRAIN", "An emergency stop", _stop),
    Form("creep TRAIN", "Let its driver draw up to the end of its authority by sight", _creep),
    Form("function TRAIN NUMBER on|off", "Work its decoder", _function, _check_function),
    Form("calibrate TRAIN", "Measure its speeds and its momentum", Calibration),
    Form("halt", "Stop all locomotives, and keep them so", Desk.halt),
    Form("go [TRAIN]", "Let a train that was stopped go on, or all", Desk.go),
)


def obey(desk: Desk, words: list[str], names: Names) -> bool:
    """False if the words are no order for the desk. Raises SlipError or RefusalError."""
    if not any(form.parts[0] == words[0].lower() for form in ORDERS):
        return False
    names.trains = {*desk.trains, *desk.roster, *desk.passed_on}
    form, values = match(ORDERS, words, names)
    form.act(desk, *values)
    return True
