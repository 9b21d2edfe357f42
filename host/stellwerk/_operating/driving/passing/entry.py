"""How fast a locomotive may come in off a block line, if its new desk is to have it in hand."""

from bisect import bisect_left

from stellwerk._describing.layout.model import Layout, Passage
from stellwerk._describing.trains.locos import Loco
from stellwerk._describing.trains.stock import KMH
from stellwerk._operating.driving.chart import Chart
from stellwerk._operating.driving.describer import SENSING_S
from stellwerk._operating.driving.senses import Place
from stellwerk._operating.driving.stock import stock_for
from stellwerk._operating.driving.track import length_of
from stellwerk_fw.onboard.path import Path
from stellwerk_fw.onboard.plan import Plan
from stellwerk_fw.onboard.steps import Steps

# For the two desks to hear from each other, and for a stop to reach the rails.
_HANDING_S = 1.5
_RAILS = ("dry", "wet", "greasy")


def late_s(layout: Layout, way: Passage) -> float:
    """The longest that this way's detector takes to show a train."""
    return layout.clear_s(way.piece.section) + SENSING_S if way.piece.track_circuit else 0.0


def entry_of(
    loco: Loco, length_m: float, ways: list[Passage], layout: Layout, chart: Chart, rail: str
) -> tuple[float, float]:
    """The speed, if it must stop at the end of these ways, and how far no limit is below that."""
    stock, end_m = stock_for(loco, length_m, layout), length_of(ways)
    path = Path(chart.line, chart.profile, [chart.numbers[way] for way in ways], 0.0)
    place = Place(path, tail_m=-length_m)
    plan = Plan(stock, place, end_m, False, stock.adhesions[_RAILS.index(rail)])
    for _ in plan.work_out():
        pass

    def is_too_fast(speed_mps: float) -> bool:
        steps, place.high_m = Steps(stock), speed_mps * (late_s(layout, ways[0]) + _HANDING_S)
        for _ in range(3):  # it starts from its last answer
            steps.follow(plan, place, speed_mps)
        return speed_mps > steps.permitted_mps

    speeds_mps = [kmh * KMH * (1 + loco.speed_error) for kmh in loco.speeds_kmh]
    speed_mps = speeds_mps[max(bisect_left(speeds_mps, True, key=is_too_fast) - 1, 0)]
    places_m = range(int(min(end_m, plan.end_m)))
    clear_m = bisect_left(places_m, True, key=lambda m: plan.lowest(0, m, False) < speed_mps**2)
    # Between two steps, so that no rounding on the link costs it one.
    return speed_mps * 1.002, max(clear_m - 1, 0)
