"""Statements and claims about plain locomotives, and the names of trains."""

import math
from collections.abc import Callable
from dataclasses import replace

from stellwerk._buses.traction import Speed
from stellwerk._describing.layout.model import Layout
from stellwerk._describing.trains.model import TrainClass
from stellwerk._operating.commands.forms import Form
from stellwerk._operating.commands.words import SlipError
from stellwerk._operating.driving.desk import RefusalError
from stellwerk._operating.driving.orders import ORDERS, check_percent, step_of
from stellwerk._simulating.railway.body import NoRoomError
from stellwerk._simulating.railway.locomotive import Locomotive
from stellwerk._simulating.rig.rig import Rig
from stellwerk._simulating.scenario.claims import Verdict
from stellwerk._simulating.scenario.failure import FailureError
from stellwerk._simulating.scenario.train_actions import check_place

_MOST_FAST_PERCENT = 400


class RefusedError(FailureError):
    """An order that the desk has not taken. `refused` expects this."""

    def __init__(self, cause: str) -> None:
        super().__init__("the order to be accepted", f"it is refused: {cause}")
        self.cause = cause


def _check_loco(
    layout: Layout,
    name: str,
    kind: TrainClass,
    piece: str,
    joint: str,
    short_m: float,
    percent: float = 0,
    manner: str = "fast",
) -> None:
    check_place(layout, name, kind, piece, joint, short_m)
    if percent > (most := _MOST_FAST_PERCENT if manner == "fast" else 99):
        raise SlipError(f"{percent:g} % {manner} is over the limit of {most}", "Give less.")


def put_down(
    rig: Rig,
    name: str,
    kind: TrainClass,
    piece: str,
    joint: str,
    short_m: float,
    percent: float = 0,
    manner: str = "fast",
) -> None:
    share = 1 + (percent if manner == "fast" else -percent) / 100
    try:
        rig.depot.put_down(name, kind, (piece, joint, short_m), share)
    except NoRoomError as error:
        raise FailureError(f"room for train {name}", str(error)) from None
    rig.tell("train", f"train {name} stands on {piece}")
    rig.react()
    try:
        rig.depot.name(name)
    except NoRoomError as error:
        rig.lift_off(name)
        raise FailureError(f"a name for train {name}", str(error)) from None


def _locomotive(rig: Rig, name: str) -> Locomotive:
    train = rig.railway.trains.get(name)
    if not isinstance(train, Locomotive):
        seen = "it has no decoder" if train else "it has left"
        raise FailureError(f"a locomotive {name} on the layout", seen)
    return train


def _other_throttle(rig: Rig, name: str, percent: float, direction: str = "") -> None:
    train = _locomotive(rig, name)
    is_forward = direction == "forward" if direction else train.is_forward
    rig.tell("train", f"a throttle on the station gives train {name} {percent:g} %")
    rig.depot.station.drive_by_other_throttle(
        train.loco.address, Speed(step_of(percent), is_forward)
    )


def _stall(rig: Rig, name: str, ms: float = math.inf) -> None:
    _locomotive(rig, name).stalled_s = ms / 1000
    rig.tell("fault", f"train {name} stalls" if ms else f"train {name} has its current again")


def _at_the_desk(form: Form) -> Callable[..., None]:
    """An order for a train goes to the box that has it, unless this one can send it on."""

    def order(rig: Rig, *values: object) -> None:
        depot, name = rig.depot, str(values[0]) if values else ""
        is_sent_on = form.parts[0] in ("throttle", "stop") and name in depot.desk.passed_on
        if name and form.parts[1] == "TRAIN" and not is_sent_on:
            depot = rig.depot_of(name)
        try:
            form.act(depot.desk, *values)
        except RefusalError as refusal:
            raise RefusedError(str(refusal)) from None
        depot.cycle()

    return order


def _holds(rig: Rig, section: str, name: str) -> Verdict:
    names = rig.depot.desk.describer.names_on(section)
    train = rig.depot.desk.trains.get(name)
    if train and train.doubt and name in names:
        return False, f"train {name} is in doubt: {train.doubt.value}"
    return name in names, f"section {section} holds {', '.join(names) or 'no name'}"


def _held(rig: Rig, name: str) -> Verdict:
    cab = rig.depot_of(name).desk.cabs.get(name)
    if not cab:
        return False, f"train {name} is not driven from here"
    return bool(cab.held), f"train {name} is {f'held: {cab.held}' if cab.held else 'not held'}"


# These are refused as a box's commands are.
DESK_ORDERS = tuple(replace(form, act=_at_the_desk(form)) for form in ORDERS)
LOCO_ACTIONS = (
    Form(
        "loco NAME CLASS on PIECE towards JOINT at METRES [NUMBER fast|slow]",
        "Put and name a train with a decoder, which runs so many percent off its table",
        put_down,
        _check_loco,
    ),
    Form(
        "throttle TRAIN NUMBER foreign [forward|backward]",
        "Likewise, on the station itself",
        _other_throttle,
        check_percent,
    ),
    Form("stall TRAIN [for TIME]", "A locomotive loses its current", _stall),
)
LOCO_CLAIMS = (
    Form("section SECTION holds TRAIN", "The name is there, and not in doubt", _holds),
    Form("train TRAIN held", "It waits for its driver's or the signaller's word", _held),
)
