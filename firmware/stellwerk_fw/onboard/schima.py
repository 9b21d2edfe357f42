"""A train, and the formulas for it from Schima, "Ueber die Beförderung der Eisenbahnzüge".

Each force is divided by the train's mass Q, so it appears as an acceleration. A gradient is
positive where it rises.
"""

import json

from stellwerk_fw.checksum import CRC_BYTES, is_intact

FORMAT = 1
FILE = "train.bin"
# Sand on the rail, Schima's section 20.
SANDED_ADHESION = 1.25
SANDED_RESISTANCE = 350 / 300
# What the curves count on. The rest covers the service brake's lower force and turning masses.
_BRAKE_SHARE = 0.85
_RESISTANCE_SHARE = 0.5
_RISE_SHARE = 0.9


class Stock:
    """The host gives every field. On a model, `gravity` is multiplied by the scale."""

    number: int
    engine_t: float
    drivers_t: float
    hauled_t: float
    braked: float
    engine_braked: float
    engine_resistance: float
    wagon_resistance: float
    top_mps: float
    length_m: float
    brake_delay_s: float
    most_brake_mps2: float
    pull_mps2: float
    counter_pressure: bool
    self_locking: bool
    pulse_m: float
    gravity: float
    stopping_m: float
    braking_m: float
    cant_ratio: float
    turnout_mps: float
    creep_mps: float
    adhesions: "list[float]"  # dry, wet, greasy
    tunnel_adhesion: float
    error_m: float
    error_share: float
    silence_s: float
    answer_s: float
    steepest: float
    lowest_limit_mps: float
    has_tunnels: bool
    has_shunting: bool
    shunt_mps: float
    # Traction lingers this long, from when the train was last seen to be slow enough.
    cut_s: float
    unattended: bool
    # How far the train reaches beyond cab A.
    beyond_cab_m: float
    # The fields that differ when the wagons are behind cab B, left behind, or at cab A.
    consists: "list[dict[str, object]]"

    # Whatever supervises it sees to its speed at a block line's boundary.
    is_handed_on = False

    def __init__(self, fields: "dict[str, object]") -> None:
        self.take(fields)

    def take(self, fields: "dict[str, object]") -> None:
        for name, value in fields.items():
            setattr(self, name, value)
        self._per_tonne = self.gravity / (self.engine_t + self.hauled_t)
        self._braked_t = self.hauled_t * self.braked + self.engine_t * self.engine_braked
        self.slope_gravity = 0.0 if self.self_locking else self.gravity
        self.resistance_mps2 = self._resistance_mps2(1.0)
        self.least_brake_mps2 = max(_BRAKE_SHARE * self.brake_mps2(min(self.adhesions)), 1e-6)

    def brake_mps2(self, adhesion: float) -> float:
        return min(self._per_tonne * self._braked_t * adhesion, self.most_brake_mps2)

    def counter_mps2(self, adhesion: float) -> float:
        return self._per_tonne * self.drivers_t * adhesion

    def counted_on_mps2(self, gradient: float, adhesion: float) -> float:
        """Schima's formula I, with only a share of each force."""
        return (
            _BRAKE_SHARE * self.brake_mps2(adhesion)
            + _RESISTANCE_SHARE * self.resistance_mps2
            + self.slope_gravity * (gradient * _RISE_SHARE if gradient > 0 else gradient)
        )

    def gradient_speed_squared(self, gradient: float, adhesion: float) -> float:
        """Schima's formula II: stop within S, of which only s is braked. Not positive: no speed."""
        coasting = self.resistance_mps2 + self.slope_gravity * gradient
        return 2 * (self.braking_m * self.brake_mps2(adhesion) + self.stopping_m * coasting)

    def curve_speed_squared(self, radius_m: float) -> float:
        """Schima's formula III."""
        return self.gravity * self.cant_ratio * radius_m

    def braked_share_needed(self, speed_mps: float, gradient: float, adhesion: float) -> float:
        """Schima's formula XI: the share of the hauled weight that must have brakes."""
        coasting = self.resistance_mps2 + self.slope_gravity * gradient
        needed = (speed_mps * speed_mps / 2 - self.stopping_m * coasting) / self.braking_m
        from_wagons_t = needed / (self._per_tonne * adhesion) - self.engine_t * self.engine_braked
        return max(from_wagons_t, 0.0) / (self.hauled_t or self.engine_t)

    def stopping_distance_m(
        self, speed_mps: float, gradient: float, adhesion: float, sand: bool, counter: bool
    ) -> "float | None":
        """Schima's formula XV, with the helps of his section 20. None if it never stops."""
        adhesion *= SANDED_ADHESION if sand else 1.0
        slowing = self.brake_mps2(adhesion) + self.slope_gravity * gradient
        slowing += self._resistance_mps2(SANDED_RESISTANCE if sand else 1.0)
        slowing += self.counter_mps2(adhesion) if counter else 0.0
        if not speed_mps:
            return 0.0
        return speed_mps * speed_mps / (2 * slowing) if slowing > 0 else None

    def _resistance_mps2(self, wagon_factor: float) -> float:
        wagons_t = self.hauled_t * self.wagon_resistance * wagon_factor
        resisting_t = self.engine_t * self.engine_resistance + wagons_t
        return 0.0 if self.self_locking else self._per_tonne * resisting_t


def load_stock(path: str) -> Stock:
    with open(path, "rb") as file:
        data = file.read()
    if not is_intact(data):
        raise ValueError("the train's data is damaged")
    fields = json.loads(data[:-CRC_BYTES])
    if fields["format"] != FORMAT:
        raise ValueError("the train's data is for another version of the firmware")
    return Stock(fields)
