"""Divides and joins trains that are at rest."""

from stellwerk._simulating.railway.body import NoRoomError, turned
from stellwerk._simulating.railway.railway import Railway
from stellwerk._simulating.railway.trains import Train, engine_at_head

COUPLING_M = 5.0
_SHORTEST_M = 1.0


def uncouple(railway: Railway, name: str, new: str, rear_m: float) -> None:
    """An engine stays with the head, and the load is shared by length."""
    train = railway.trains[name]
    body, kind = train.body, train.kind
    if new in railway.trains:
        raise NoRoomError(f"train {new} is on the layout already")
    if not _SHORTEST_M <= rear_m <= body.length_m - _SHORTEST_M:
        raise NoRoomError(f"{name} is {body.length_m:.1f} m long, and each part needs a metre")
    if rear_m <= -body.tail_m or body.length_m - rear_m <= -body.to_joint_m:
        raise NoRoomError(f"one part of {name} would be outside the layout")
    load = kind.load * rear_m / body.length_m
    left = kind.model_copy(
        update={"engine": 0, "drivers": 0, "tender": 0, "load": load, "length": rear_m}
    )
    rear = body.divide(new, rear_m)
    if train.has_unit and not body.engines:
        body.engines, rear.engines = (engine_at_head(kind, body.length_m),), ()
    if rear.engines:
        own = rear.engines[0].kind
        hauled = max(load - own.engine - own.tender, 0)
        left = own.model_copy(update={"load": hauled, "length": rear_m})
    stock = Train(rear, railway.track, left)
    train.kind = kind.model_copy(update={"load": kind.load - load, "length": body.length_m})
    stock.has_unit = bool(rear.engines)
    body.is_on_sight = stock.body.is_on_sight = True
    railway.add(stock)
    railway.sensors.follow_division(body)


def couple(railway: Railway, name: str, other_name: str) -> float:
    """The first is drawn up to the other, at whichever end, and keeps its heading.

    Returns how far, which is negative at its tail.
    """
    train, other = railway.trains[name], railway.trains[other_name]
    body, moved_m = train.body, 0.0
    for sign in (1, -1):
        ahead = body.vehicle_ahead(COUPLING_M)
        if ahead and ahead[1] == other_name and not moved_m:
            seen, engines = other.body.vehicle_ahead(COUPLING_M), other.body.engines
            axles = other.body.axles
            if seen and seen[1] == name:
                axles = tuple(other.body.length_m - axle for axle in reversed(axles))
                engines = turned(engines, other.body.length_m)
            railway.sensors.move(body, max(ahead[0], 0))
            body.move(max(ahead[0], 0))
            body.lengthen(other.body.length_m, engines, axles)
            railway.sensors.move(body, 0)
            moved_m = sign * max(ahead[0], 1e-9)
        body.change_ends()
    if not moved_m:
        raise NoRoomError(f"{other_name} is not within {COUPLING_M:g} m of {name}")
    leading, hauled = (train, other) if train.has_unit or not other.has_unit else (other, train)
    load = leading.kind.load + hauled.kind.engine + hauled.kind.hauled
    train.kind = leading.kind.model_copy(update={"load": load, "length": body.length_m})
    train.has_unit = leading.has_unit
    railway.remove(other_name)
    return moved_m
