"""One of OSRD's track sections, and the pieces into which it is cut."""

from collections.abc import Iterable

from stellwerk._describing.importing.draft import Keys
from stellwerk._describing.importing.railjson_schema import End, Range, TrackSection


class Track:
    """`ends_m` is the part that is left as plain track. `joints` names some places on it."""

    def __init__(self, given: TrackSection) -> None:
        self.given = given
        self.length_m = round(given.length, 3)
        self.ends_m: dict[End, float] = {"BEGIN": 0.0, "END": self.length_m}
        self.joined: set[End] = set()
        self.joints: dict[float, str] = {}
        self.limits_kmh: list[tuple[Range, float]] = []

    def clamped(self, at_m: float) -> float:
        return min(max(round(at_m, 3), self.ends_m["BEGIN"]), self.ends_m["END"])

    def cuts(self) -> list[float]:
        ranges = (*self.given.slopes, *self.given.curves, *(each for each, _ in self.limits_kmh))
        edges = (self.clamped(at_m) for each in ranges for at_m in (each.begin, each.end))
        return sorted({*self.ends_m.values(), *self.joints, *edges})

    def profile(self, start_m: float, end_m: float) -> Keys:
        """The steepest, tightest and slowest that applies anywhere in between."""

        def applies(each: Range) -> bool:
            low_m, high_m = sorted((round(each.begin, 3), round(each.end, 3)))
            return low_m < end_m and start_m < high_m

        gradients = (each.gradient for each in self.given.slopes if applies(each))
        return {
            "gradient": max(gradients, key=abs, default=0.0),
            "radius": least(abs(each.radius) for each in self.given.curves if applies(each)),
            "speed": least(kmh for each, kmh in self.limits_kmh if applies(each)),
        }


def least(values: Iterable[object]) -> float | None:
    return min((value for value in values if isinstance(value, float) and value), default=None)
