"""What a signaller may say to the dispatcher. Each form acts on it, or is refused."""

from stellwerk._common.mistakes import shortened, suggestion
from stellwerk._describing.layout.model import Layout
from stellwerk._describing.trains.services import (
    FASTEST_CLOCK,
    MAX_CALLS,
    Calls,
    Place,
)
from stellwerk._operating.automatic.dispatcher import Dispatcher
from stellwerk._operating.commands.forms import Form
from stellwerk._operating.commands.words import SlipError
from stellwerk._operating.driving.desk import RefusalError


def _send(dispatcher: Dispatcher, name: str, place: Place) -> None:
    dispatcher.give(name, Calls((place,)))


def _guide(dispatcher: Dispatcher, name: str, place: Place) -> None:
    dispatcher.give(name, Calls((place,)), by_hand=True)


def _circuit(dispatcher: Dispatcher, name: str, *values: Place | int) -> None:
    places = tuple(each for each in values if isinstance(each, tuple))
    dwell_ms = sum(each for each in values if isinstance(each, int))
    dispatcher.give(name, Calls(places, repeats=True, dwell_s=dwell_ms / 1000))


def _check_circuit(_: Layout, __: str, *values: Place | int) -> None:
    if sum(isinstance(each, tuple) for each in values) > MAX_CALLS:
        raise SlipError(f"a circuit has at most {MAX_CALLS} places", "Leave some out.")


def _check_signal(layout: Layout, name: str) -> None:
    if not layout.signals[name].is_main:
        raise SlipError(f"no main route begins at {name}", "Hold a main signal.")


def _hold(dispatcher: Dispatcher, signal: str) -> None:
    dispatcher.held.add(signal)


def _unhold(dispatcher: Dispatcher, signal: str) -> None:
    if signal not in dispatcher.held:
        raise RefusalError(f"signal {signal} is not held")
    dispatcher.held.remove(signal)


def _start(dispatcher: Dispatcher, name: str, train: str = "") -> None:
    services = dispatcher.timetable.services
    if not (service := services.get(name)):
        raise RefusalError(f"there is no service {shortened(name)}. {suggestion(name, services)}")
    dispatcher.give(train or service.train, service.calls, service=name)


def _start_all(dispatcher: Dispatcher) -> None:
    """The first of each train's, if that has no orders, and is on the track or may come."""
    refusals, started = [], 0
    for service in dispatcher.timetable.services.values():
        is_due = service.train in dispatcher.glance.trains or any(
            place[0] in dispatcher.network.layout.block_lines for place in service.calls.places
        )
        if is_due and service.train not in (*dispatcher.runs, *dispatcher.away):
            try:
                _start(dispatcher, service.name)
                started += 1
            except RefusalError as refusal:
                refusals.append(str(refusal))
    if refusals:
        raise RefusalError("; ".join(refusals) + (". The others have started" if started else ""))
    if not started:
        raise RefusalError("no service has its train on the track, with no other orders")


def _check_clock(_: Layout, __: int, rate: float = 1) -> None:
    if not 1 <= rate <= FASTEST_CLOCK:
        raise SlipError(f"the clock runs 1 to {FASTEST_CLOCK} times as fast", "Give such a rate.")


def _set_clock(dispatcher: Dispatcher, seconds: int, rate: float = 0) -> None:
    clock = dispatcher.clock
    clock.seconds, clock.rate = seconds, rate or clock.rate
    for run in dispatcher.runs.values():
        run.lap_s = clock.first_lap_s(run.calls)


ORDERS = (
    Form("send TRAIN to PLACE", "Set its routes, and drive it if it is a locomotive", _send),
    Form("guide TRAIN to PLACE", "Set its routes, and leave it to its driver", _guide),
    Form(
        "circuit TRAIN PLACE PLACE… [dwell TIME]",
        "It calls at each in turn, for ever",
        _circuit,
        _check_circuit,
    ),
    Form("withdraw TRAIN", "Take its orders away", Dispatcher.withdraw),
    Form("hold SIGNAL", "No route is set from it automatically", _hold, _check_signal),
    Form("unhold SIGNAL", "Lift that hold", _unhold),
    Form("service SERVICE [TRAIN]", "Start a service of the trains file", _start),
    Form("services", "Start each whose train is on the track", _start_all),
    Form("clock CLOCK [NUMBER]", "Set the fast clock, and its rate", _set_clock, _check_clock),
)
