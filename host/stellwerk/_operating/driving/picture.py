"""What a page or a throttle is shown of the desk."""

from typing import Any

from stellwerk._buses.traction import TOP_STEP
from stellwerk._describing.trains.stock import KMH
from stellwerk._operating.driving.cab import Cab
from stellwerk._operating.driving.desk import Desk
from stellwerk._operating.driving.named import Doubt, Named
from stellwerk_fw.link import cab_codes

_LAMPS = {
    "stop": cab_codes.CAB_STOP,
    "clear": cab_codes.CAB_CLEAR,
    "caution": cab_codes.CAB_PROCEED,
}


def picture_of(desk: Desk) -> dict[str, Any]:
    """`nameless` are the occupied sections on which no train is supervised from here."""
    named = {section for train in desk.trains.values() for section in train.sections}
    return {
        "names": [_name(desk, train) for train in desk.trains.values()],
        "roster": list(desk.roster),
        "nameless": sorted(desk.describer.track.seen - named),
        "sighted": dict(desk.sighted),
        "expected": {
            line: train.name
            for line, border in desk.borders.of.items()
            if (train := border.receiving.expected)
        },
        "is_halted": desk.is_halted,
        "trouble": desk.trouble,
    }


def with_desk(picture: dict[str, Any], desk: dict[str, Any]) -> dict[str, Any]:
    """A view's picture, with the desk's and its alarms."""
    notices = [
        _alarm(f"Train {each['name']} is in doubt: {each['doubt']}.", "train", each["name"])
        for each in desk["names"]
        if each["doubt"]
    ]
    notices += [_alarm("All trains are halted, until you let them go on.")] * desk["is_halted"]
    more = {"notices": picture["notices"] + notices} if "notices" in picture else {}
    return picture | more | {"desk": desk}


def _alarm(text: str, kind: str = "box", name: str = "") -> dict[str, str]:
    return {"level": "alarm", "text": text, "kind": kind, "name": name}


def _name(desk: Desk, train: Named) -> dict[str, Any]:
    cab, section = desk.cabs.get(train.name), train.section
    return {
        "name": train.name,
        "section": section,
        "sections": train.sections,
        "heading": [way.end for way in train.ways if way.piece.section == section][-1],
        "length_m": train.length_m,
        "doubt": train.doubt.value if train.doubt else "",
        "may_be_turned": train.doubt == Doubt.WRONG_WAY,
        "cab": _cab(desk, cab) if cab else None,
    }


def _cab(desk: Desk, cab: Cab) -> dict[str, Any]:
    on = desk.station.functions(cab.loco.address) if desk.station else 0
    labels = dict(cab.loco.functions) or {0: "Lights"}
    is_blind, lamps = bool(desk.trouble or cab.train.doubt), cab.display.outputs
    signal = next((name for name, lamp in _LAMPS.items() if lamps & lamp), "none")
    ahead = (desk.layout.signal_after(way) for way, _ in cab.senses.authority.ways_with_ends)
    if signal == "stop" and (post := next(filter(None, ahead), None)):
        signal = "shunt" if desk.describer.track.status.aspect(post.name) == "shunt" else signal
    return {
        "percent": round(100 * cab.asked.step / TOP_STEP),
        "is_forward": cab.asked.is_forward,
        "kmh": cab.senses.motion.speed_mps / KMH,
        "permitted_kmh": 0.0 if is_blind else cab.permitted_kmh,
        "room_m": None if is_blind or cab.senses.authority.leaves else max(cab.room_m, 0.0),
        "is_on_sight": cab.senses.authority.is_on_sight,
        "signal": "none" if is_blind else signal,
        "reason": cab.reason,
        "is_held": bool(cab.held),
        "calibration": desk.calibrations.get(cab.train.name, ""),
        "is_piloted": cab.is_piloted,
        "functions": [[n, label, bool(on >> n & 1)] for n, label in sorted(labels.items())],
        "momentary": sorted(cab.loco.momentary),
    }
