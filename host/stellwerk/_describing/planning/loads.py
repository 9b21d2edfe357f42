"""What an engine can haul, by Schima's sections 8 to 13 and by Stocker. Masses are in tonnes.

A gradient or a resistance is a plain ratio. `drag` is the gradient plus the wagons' resistance.
"""

from dataclasses import dataclass

# Sand on the rail raises the wagons' resistance from 1/350 to 1/250.
SANDED_DRAG = 350 / 250
_MILD_REAUMUR = 5


def on_other_drag(load_t: float, tender_t: float, drag: float, other_drag: float) -> float:
    """Schima's formula IV. It serves for sand, too."""
    return (tender_t + load_t) * drag / other_drag - tender_t


def on_other_rail(load_t: float, drivers_t: float, drag: float, adhesion_lost: float) -> float:
    """Schima's formula VII."""
    return load_t - drivers_t * adhesion_lost / drag


def curve_drag_t(drivers_t: float, adhesion: float, wheelbase_m: float, radius_m: float) -> float:
    """Schima's A: what a curve adds to each wagon, whatever it weighs."""
    return drivers_t * adhesion * adhesion * wheelbase_m / radius_m


def in_lighter_wagons(
    load_t: float, drag: float, curve_t: float, full_t: float, light_t: float
) -> float:
    """Schima's formula VIII."""
    more_wagons = (curve_t + full_t * drag) / (curve_t + light_t * drag)
    return load_t * (1 + curve_t / (full_t * drag) * (1 - more_wagons))


def in_the_cold(load_t: float, reaumur: float) -> float:
    """Schima's section 12: one percent less for each degree."""
    return load_t * (1 - max(_MILD_REAUMUR - reaumur, 0) / 100)


def compensated(gradient: float, curve_t: float, other_curve_t: float, wagon_t: float) -> float:
    """Schima's formula IX: the gradient that resists as much in the other curve."""
    return gradient + (curve_t - other_curve_t) / wagon_t


@dataclass(frozen=True)
class Climb:
    """Stocker's balance of forces. The engine's own friction asks for no adhesion."""

    engine_t: float
    drivers_t: float
    tender_t: float
    tender_resistance: float
    wagon_resistance: float

    def adhesion_for(self, load_t: float, gradient: float) -> float:
        wagons_t = load_t * (gradient + self.wagon_resistance)
        return (self._own_drag_t(gradient) + wagons_t) / self.drivers_t

    def load_for(self, adhesion: float, gradient: float) -> float:
        spare_t = adhesion * self.drivers_t - self._own_drag_t(gradient)
        return max(spare_t / (gradient + self.wagon_resistance), 0.0)

    def _own_drag_t(self, gradient: float) -> float:
        return self.engine_t * gradient + self.tender_t * (gradient + self.tender_resistance)
