"""A class of train on one railway, as its onboard unit is told it."""

import json
import math

from stellwerk._describing.layout.model import Layout, Piece
from stellwerk._describing.layout.supervision import Supervision
from stellwerk._describing.trains.model import TrainClass
from stellwerk_fw.checksum import sealed
from stellwerk_fw.onboard.schima import FORMAT, Stock

GRAVITY = 9.808
KMH = 1 / 3.6
_USUAL_WHEEL_M = 1.0
_NO_LIMIT = 1e6
_OF_A_CONSIST = ("hauled_t", "length_m", "pull_mps2", "beyond_cab_m")


def pulse_m(train: TrainClass, scale: float) -> float:
    wheel_m = train.wheel_mm * scale / 1000 if train.wheel_mm else _USUAL_WHEEL_M
    return math.pi * wheel_m / train.pulses


def stock_of(train: TrainClass, rules: Supervision, scale: float = 1) -> Stock:
    return Stock(_fields(train, rules, scale))


def stock_on(train: TrainClass, layout: Layout) -> Stock:
    return Stock(_fields_on(train, layout))


def pack_stock(train: TrainClass, layout: Layout, number: int) -> bytes:
    return sealed(json.dumps(_fields_on(train, layout) | {"number": number}).encode())


def light_engine(train: TrainClass) -> TrainClass:
    return train.model_copy(update={"load": 0, "length": train.engine_length or train.length})


def limit_mps(piece: Piece, stock: Stock) -> float:
    """By its `speed`, its curve, and the reverse leg that it may have."""
    limits = [(piece.speed_kmh or _NO_LIMIT) * KMH]
    limits += [math.sqrt(stock.curve_speed_squared(piece.radius_m))] if piece.radius_m else []
    return min(limits + [stock.turnout_mps] * (piece.kind == "points"))


def _fields_on(train: TrainClass, layout: Layout) -> dict[str, object]:
    pieces, fields = layout.pieces.values(), _fields(train, layout.supervision, layout.scale)
    stock, consists = Stock(fields), []
    if train.engine_length:
        alone = _fields(light_engine(train), layout.supervision, layout.scale)
        at_cab_a = fields | {"beyond_cab_m": train.length - train.engine_length}
        consists = [{key: each[key] for key in _OF_A_CONSIST} for each in (fields, alone, at_cab_a)]
    has_shunting = any(signal.is_shunt for signal in layout.signals.values())
    return fields | {
        "has_shunting": has_shunting,
        "steepest": max(abs(piece.gradient_per_mille) for piece in pieces) / 1000,
        "lowest_limit_mps": min(limit_mps(piece, stock) for piece in pieces),
        "has_tunnels": any(piece.tunnel for piece in pieces),
        "consists": consists,
    }


def _fields(train: TrainClass, rules: Supervision, scale: float) -> dict[str, object]:
    # A model's metres shrink with its scale and its seconds do not, so its gravity is greater.
    gravity = GRAVITY * scale
    pull_mps2 = gravity * train.pull * train.drivers / (train.engine + train.hauled)
    return {
        "format": FORMAT,
        "engine_t": train.engine,
        "drivers_t": train.drivers,
        "hauled_t": train.hauled,
        "braked": train.braked,
        "engine_braked": train.engine_braked,
        "engine_resistance": train.engine_resistance,
        "wagon_resistance": train.wagon_resistance,
        "top_mps": train.top_speed * KMH,
        "length_m": train.length,
        "brake_delay_s": train.brake_delay_s,
        "most_brake_mps2": train.deceleration or _NO_LIMIT,
        "pull_mps2": min(pull_mps2, train.acceleration or _NO_LIMIT),
        "counter_pressure": train.counter_pressure and not train.self_locking,
        "self_locking": train.self_locking,
        "pulse_m": pulse_m(train, scale),
        "gravity": gravity,
        "stopping_m": rules.stopping,
        "braking_m": rules.braking,
        "cant_ratio": rules.cant / rules.rail_centres,
        "turnout_mps": rules.turnout_speed * KMH,
        "creep_mps": rules.creep_speed * KMH,
        "adhesions": list(rules.adhesions.values()),
        "tunnel_adhesion": rules.tunnel,
        "error_m": rules.position_error,
        "error_share": rules.odometer_error,
        "silence_s": rules.silence_s,
        "answer_s": rules.answer_ms / 1000,
        "shunt_mps": rules.shunt_kmh * KMH,
        # A drive with a set acceleration is electronic, and lets go sooner than a regulator.
        "cut_s": 0.25 if train.acceleration else 0.4,
        "unattended": train.unattended,
        "beyond_cab_m": 0.0,
    }
