"""Statements and claims about automatic working."""

from collections.abc import Callable
from dataclasses import replace

from stellwerk._describing.trains.services import Service
from stellwerk._operating.automatic.orders import ORDERS
from stellwerk._operating.commands.forms import Form
from stellwerk._operating.driving.desk import RefusalError
from stellwerk._operating.driving.orders import ways_out
from stellwerk._simulating.railway.body import NoRoomError
from stellwerk._simulating.rig.rig import Rig
from stellwerk._simulating.scenario.claims import Verdict
from stellwerk._simulating.scenario.loco_statements import RefusedError, put_down

_SHORT_M = 10


def _at_the_dispatcher(form: Form) -> Callable[..., None]:
    """In the simulator, a train is named where it stands as soon as it is given orders."""

    def order(rig: Rig, *values: object) -> None:
        room = rig.control_room
        try:
            room.think()
            services = _services_meant(rig, form, values)
            for service in services:
                _put_on(rig, service)
            named = [
                str(value)
                for part, value in zip(form.parts[1:], values, strict=False)
                if part == "TRAIN"
            ]
            for name in (*named, *(service.train for service in services)):
                if name in rig.railway.trains and not rig.depot_of(name).knows(name):
                    rig.depot_of(name).name(name)
            room.think()
            form.act(room.dispatcher, *values)
        except (RefusalError, NoRoomError) as refusal:
            raise RefusedError(str(refusal)) from None
        room.think()

    return order


def _services_meant(rig: Rig, form: Form, values: tuple[object, ...]) -> list[Service]:
    services = rig.control_room.dispatcher.timetable.services.values()
    if form.parts[0] == "service":
        return [each for each in services if values == (each.name,)]
    return list(services) if form.parts[0] == "services" else []


def _put_on(rig: Rig, service: Service) -> None:
    """Its locomotive is put down at a signal, in the last of its places that has a free road."""
    layout, loco = rig.layout, rig.depot.desk.roster.get(service.train)
    if not loco or service.train in rig.railway.trains:
        return
    roads = (road for place in reversed(service.calls.places) for road in place)
    roads = (road for road in roads if road in layout.sections)
    for road in (road for road in roads if rig.status.section(road) == "free"):
        for way in ways_out(layout, road):
            signal = layout.signal_after(way)
            if signal and signal.is_main and way.piece.length_m > loco.kind.length + _SHORT_M:
                put_down(rig, loco.name, loco.kind, way.piece.name, way.end, _SHORT_M)
                return


def _called(rig: Rig, name: str, least: float) -> Verdict:
    room = rig.control_room
    count, run = room.calls_made(name), room.dispatcher.runs.get(name)
    waits = f", and waits: {run.reason}" if run and run.reason else ""
    return count >= least, f"train {name} has made {count} call{'s' * (count != 1)}{waits}"


def _waits(rig: Rig, name: str, words: str) -> Verdict:
    run = rig.control_rooms[rig.post_of(name)].dispatcher.runs.get(name)
    if not (run and run.reason):
        return False, f"train {name} {'waits for nothing' if run else 'has no orders'}"
    return words in run.reason, f"train {name} waits: {run.reason}"


AUTOMATIC_ORDERS = tuple(replace(form, act=_at_the_dispatcher(form)) for form in ORDERS)
AUTOMATIC_CLAIMS = (
    Form("train TRAIN called NUMBER", "It has stood at its next place so often, or more", _called),
    Form("train TRAIN waits WORDS", "The reason that it is given has these words in it", _waits),
)
