"""Statements that put trains on the layout and work them."""

from stellwerk._common.mistakes import suggestion
from stellwerk._describing.layout.model import Layout
from stellwerk._describing.trains.model import TrainClass
from stellwerk._describing.trains.stock import KMH
from stellwerk._operating.commands.forms import Form
from stellwerk._operating.commands.words import SlipError
from stellwerk._simulating.railway.body import NoRoomError
from stellwerk._simulating.railway.boundaries import bring_in, entrances
from stellwerk._simulating.railway.cuts import Cut
from stellwerk._simulating.railway.drivers import Manner
from stellwerk._simulating.railway.locomotive import Locomotive
from stellwerk._simulating.railway.supervised import SupervisedTrain
from stellwerk._simulating.railway.trains import Train
from stellwerk._simulating.rig.fleet import HAS_STRAYED
from stellwerk._simulating.rig.rig import Rig
from stellwerk._simulating.scenario.failure import FailureError
from stellwerk_fw.link.cab_codes import ACKNOWLEDGE, MAINTENANCE_RESET

_FASTEST_KMH = 600
_LONGEST_DELAY_MS = 60_000


def check_place(
    layout: Layout, _: str, __: TrainClass, piece: str, joint: str, short_m: float
) -> None:
    found = layout.pieces[piece]
    if joint not in found.joints:
        raise SlipError(f'{piece} does not touch joint "{joint}"', suggestion(joint, found.joints))
    if short_m > found.length_m:
        cause = f"{piece} is only {found.length_m:g} m long"
        raise SlipError(cause, "Name the piece that the train's head stands on.")


def _place(rig: Rig, name: str, kind: TrainClass, piece: str, joint: str, short_m: float) -> None:
    try:
        rig.fleet.place(name, kind, piece, joint, short_m)
    except NoRoomError as error:
        raise FailureError(f"room for train {name}", str(error)) from None
    rig.tell("train", f"train {name} stands on {piece}")
    rig.react()


def _check_entrance(layout: Layout, _: str, __: TrainClass, joint: str) -> None:
    if joint not in (found := entrances(layout)):
        fix = "Name a boundary that is neither closed nor the far end of one-way track."
        raise SlipError(f'no train comes in at joint "{joint}"', suggestion(joint, found) or fix)


def _enter(rig: Rig, name: str, kind: TrainClass, joint: str) -> None:
    try:
        bring_in(rig.railway, name, kind, joint)
    except NoRoomError as error:
        raise FailureError(f"room for train {name}", str(error)) from None
    rig.tell("train", f"train {name} comes in at {joint}")
    for played in rig.links.played.values():
        if played.line.joint == joint:
            played.note_entry()
    rig.react()


def _train(rig: Rig, name: str, *, may_be_cut: bool = False) -> Train:
    if name not in rig.railway.trains:
        raise FailureError(f"train {name} on the layout", "it has left")
    if isinstance(rig.railway.trains[name], Cut) and not may_be_cut:
        raise FailureError(f"train {name} with an engine", "it is a cut of wagons")
    return rig.railway.trains[name]


def _without_decoder(rig: Rig, name: str) -> Train:
    if isinstance(train := _train(rig, name), Locomotive):
        raise FailureError(f"train {name} with a unit", "it has only a decoder, so use `throttle`")
    return train


def _at_rest(rig: Rig, name: str) -> Train:
    train = _train(rig, name)
    if train.speed_mps:
        raise FailureError(f"train {name} at rest", "it is moving")
    return train


def _supervised(rig: Rig, name: str) -> SupervisedTrain:
    """A unit that was off is switched on."""
    if not isinstance(_without_decoder(rig, name), SupervisedTrain):
        _at_rest(rig, name)
    try:
        return rig.fleet.supervise(name)
    except NoRoomError as error:
        raise FailureError(f"a unit for train {name}", str(error)) from None


def _drive(rig: Rig, name: str, manner: Manner) -> None:
    if rig.fleet.has_strayed(name) and manner in ("careful", "reckless"):
        fix = f"Switch it off with: drive {name} at KMH"
        raise FailureError(f"a unit that can supervise train {name}", f"it {HAS_STRAYED}. {fix}")
    _supervised(rig, name).manner = manner


def _check_handles(_: Layout, __: str, power: float, brake: float) -> None:
    if max(power, brake) > 100:
        raise SlipError("power and brake go up to 100", "Give each in percent.")


def _drive_by_hand(rig: Rig, name: str, power: float, brake: float) -> None:
    train = _supervised(rig, name)
    train.manner, train.handles = "by hand", (power / 100, brake / 100)


def check_speed(_: Layout, __: str, kmh: float) -> None:
    if kmh > _FASTEST_KMH:
        raise SlipError(f"{kmh:g} km/h is over the limit of {_FASTEST_KMH}", "Give a lower speed.")


def _haul(rig: Rig, name: str, kmh: float) -> None:
    _without_decoder(rig, name)
    rig.fleet.haul(name).set_speed_mps = kmh * KMH


def _at_set_speed(rig: Rig, name: str) -> Train:
    train = _without_decoder(rig, name)
    if isinstance(train, SupervisedTrain):
        raise FailureError(f"train {name} at a set speed", "its unit is on")
    return train


def _overrun(rig: Rig, name: str) -> None:
    _at_set_speed(rig, name).overruns = True


def _wave_on(rig: Rig, name: str) -> None:
    train = _at_set_speed(rig, name)
    train.is_waved_on = train.body.is_on_sight = True


def _change_ends(rig: Rig, name: str) -> None:
    _at_rest(rig, name).change_ends()
    rig.depot_of(name).change_ends(name)
    rig.tell("train", f"train {name} changes ends")


def _uncouple(rig: Rig, name: str, new: str, rear_m: float) -> None:
    _at_rest(rig, name)
    try:
        rig.fleet.uncouple(name, new, rear_m)
        rig.depot_of(name).make_up(name)
    except NoRoomError as error:
        raise FailureError(f"train {name} to divide", str(error)) from None
    rig.tell("train", f"train {name} leaves {new} behind")


def _couple(rig: Rig, name: str, other: str) -> None:
    train = _at_rest(rig, name)
    _at_rest(rig, other)
    if isinstance(rig.railway.trains[other], Locomotive) > isinstance(train, Locomotive):
        raise FailureError(f"locomotive {other} to be named first", f"{name} is")
    try:
        rig.fleet.couple(name, other)
        rig.depot_of(other).forget(other)
        rig.depot_of(name).make_up(name)
    except NoRoomError as error:
        raise FailureError(f"train {name} at {other}", str(error)) from None
    rig.tell("train", f"train {name} is coupled to {other}")
    rig.react()


def _remove(rig: Rig, name: str) -> None:
    _train(rig, name, may_be_cut=True)
    rig.lift_off(name)


def _rail(rig: Rig, condition: str, undeclared: str = "") -> None:
    rig.tell("fault", f"the rail is {condition} {undeclared}".strip())
    rig.railway.set_rail(condition, declared=not undeclared)


def _radio(rig: Rig, name: str, state: str) -> None:
    _supervised(rig, name).modem.is_on = state == "on"
    rig.tell("fault", f"the radio of train {name} is {state}")


def _odometer(rig: Rig, name: str, state: str) -> None:
    _supervised(rig, name).wheel.is_dead = state == "dead"
    rig.tell("fault", f"the wheel sensor of train {name} is {state}")


def _miss(rig: Rig, name: str, count: float) -> None:
    _supervised(rig, name).reader.to_miss = int(count)


def _press(rig: Rig, name: str, button: str) -> None:
    _supervised(rig, name).pressed |= ACKNOWLEDGE if button == "acknowledge" else MAINTENANCE_RESET


def _restart(rig: Rig, name: str) -> None:
    rig.fleet.restart(_supervised(rig, name))
    rig.tell("fault", f"the unit of train {name} restarts")


def _check_channel(_: Layout, percent: float, delay_ms: int = 0) -> None:
    if percent > 100 or delay_ms > _LONGEST_DELAY_MS:
        raise SlipError("the loss is over 100 or the delay over 1min", "Give smaller figures.")


def _channel(rig: Rig, percent: float, delay_ms: int | None = None) -> None:
    channel = rig.fleet.channel
    channel.loss = percent / 100
    channel.delay_ms = channel.delay_ms if delay_ms is None else delay_ms


TRAIN_ACTIONS = (
    Form(
        "train NAME CLASS on PIECE towards JOINT at METRES",
        "Put a train at rest, its head so far short of the joint",
        _place,
        check_place,
    ),
    Form(
        "enter NAME CLASS at JOINT",
        "Put a train's head just inside a boundary, with its unit off",
        _enter,
        _check_entrance,
    ),
    Form("drive TRAIN careful|reckless|coast|absent", "Choose its driver", _drive),
    Form(
        "drive TRAIN power NUMBER brake NUMBER",
        "Drive by hand, in percent",
        _drive_by_hand,
        _check_handles,
    ),
    Form("drive TRAIN at KMH", "Run at a set speed, with its unit off", _haul, check_speed),
    Form("overrun TRAIN", "At a set speed, it fails to stop at its next signal", _overrun),
    Form("wave TRAIN", "At a set speed, a shunter calls it past its next signal", _wave_on),
    Form("change-ends TRAIN", "Make the tail of a train at rest its head", _change_ends),
    Form("uncouple TRAIN NAME METRES", "Leave so much of its rear behind, braked", _uncouple),
    Form("couple TRAIN TRAIN", "Join the second to the first; both stand, within 5 m", _couple),
    Form("remove TRAIN", "Lift a train off the layout", _remove),
    Form("rail dry|wet|greasy [undeclared]", "Set the adhesion", _rail),
    Form("radio TRAIN on|off", "Switch its radio", _radio),
    Form("odometer TRAIN ok|dead", "Break or mend its wheel sensor", _odometer),
    Form("miss TRAIN NUMBER", "Its reader misses so many balises", _miss),
    Form("press TRAIN acknowledge|maintenance-reset", "Press a button in its cab", _press),
    Form("restart TRAIN", "Cut its unit's power; it forgets where it is", _restart),
    Form("channel loss NUMBER [delay TIME]", "Percent of frames lost", _channel, _check_channel),
)
