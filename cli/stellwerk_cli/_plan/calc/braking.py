"""`stellwerk calc speed`, `brakes` and `stop`, by the same formulas that the onboard unit runs."""

import math
from collections.abc import Callable

from stellwerk._describing.trains.stock import KMH
from stellwerk._simulating.reports.plots import Sheet
from stellwerk_cli._plan.calc.answer import Answer, rounded
from stellwerk_cli._plan.calc.inputs import Case, bounded
from stellwerk_fw.onboard.schima import Stock

_ONE_IN = (1000, 500, 400, 300, 250, 200, 175, 150, 125, 100, 75, 60, 50, 40)
_FALLING = {"0": 0.0} | {f"-1:{n}": -1 / n for n in _ONE_IN}
_RISING = {f"1:{n}": 1 / n for n in reversed(_ONE_IN)}
_RADII_M = (948, 759, 569, 474, 379, 332, 284, 237, 190, 152)


def _gradient_kmh(stock: Stock, gradient: float, adhesion: float) -> float | None:
    squared = stock.gradient_speed_squared(gradient, adhesion)
    return math.sqrt(squared) / KMH if squared > 0 else None


def _curve_kmh(stock: Stock, radius_m: float) -> float:
    return math.sqrt(stock.curve_speed_squared(radius_m)) / KMH


def _speed_mps(speed_kmh: float | None) -> float:
    return bounded("--speed", speed_kmh, 0, 600) * KMH


def _rail(case: Case) -> str:
    return f"adhesion 1/{1 / case.adhesion:.3g}"


def speed(case: Case, radius_m: float | None) -> Answer:
    stock, top_kmh = case.stock(), case.train().top_speed
    gradient_kmh = _gradient_kmh(stock, case.gradient, case.adhesion)
    curve_kmh = (
        None if radius_m is None else _curve_kmh(stock, bounded("--radius", radius_m, 1, 1e6))
    )
    limit_kmh = min(gradient_kmh or 0.0, curve_kmh or top_kmh, top_kmh)
    lines = [f"Gradient:  {f'{gradient_kmh:.1f} km/h' if gradient_kmh else 'no safe speed'}"]
    lines += [f"Curve:     {curve_kmh:.1f} km/h"] if curve_kmh else []
    lines += [
        f"Class:     {top_kmh:.1f} km/h",
        f"Limit:     {limit_kmh:.1f} km/h, at {_rail(case)}",
    ]
    values = {"gradient_kmh": gradient_kmh, "curve_kmh": curve_kmh, "limit_kmh": limit_kmh}
    return Answer({key: rounded(kmh, 3) for key, kmh in values.items()}, "\n".join(lines))


def speed_tables(case: Case) -> Answer:
    stocks = {kind: case.stock(kind) for kind in ([case.kind] if case.kind else case.classes)}
    by_gradient = [
        [name, *(rounded(_gradient_kmh(s, gradient, case.adhesion), 1) for s in stocks.values())]
        for name, gradient in _FALLING.items()
    ]
    any_stock = next(iter(stocks.values()))
    by_curve = [[radius_m, round(_curve_kmh(any_stock, radius_m), 1)] for radius_m in _RADII_M]
    title = f"Safe km/h by formula II at {_rail(case)}, before the class's top speed"
    sheets = (
        Sheet(title, ["gradient", *stocks], by_gradient, "km/h"),
        Sheet("Safe km/h in curves by formula III", ["radius m", "km/h"], by_curve),
    )
    return Answer({}, sheets=sheets)


def brakes(case: Case, speed_kmh: float | None) -> Answer:
    needed = case.stock().braked_share_needed(_speed_mps(speed_kmh), case.gradient, case.adhesion)
    if needed > 1:
        words = f"Brakes on the whole train are not enough: it would need {needed:.0%}."
    elif needed:
        words = f"1/{1 / needed:.2f} of the tender and load ({needed:.1%}) must have brakes."
    else:
        words = "It stops in time without brakes on the wagons."
    return Answer({"braked_fraction": round(needed, 6)}, words)


def brakes_table(case: Case, speed_kmh: float | None) -> Answer:
    def percent(stock: Stock, speed_mps: float, gradient: float) -> float:
        return round(100 * stock.braked_share_needed(speed_mps, gradient, case.adhesion), 1)

    return _by_speed(case, speed_kmh, "percent with brakes by formula XI", _FALLING, percent)


def stop(case: Case, speed_kmh: float | None, *, sand: bool, counter: bool) -> Answer:
    speed_mps = _speed_mps(speed_kmh)
    metres = case.stock().stopping_distance_m(
        speed_mps, case.gradient, case.adhesion, sand, counter
    )
    words = (
        "It never stops." if metres is None else f"It stops {metres:.0f} m after the brakes bite."
    )
    return Answer({"metres": rounded(metres, 2)}, words)


def stop_table(case: Case, speed_kmh: float | None, *, sand: bool, counter: bool) -> Answer:
    def metres(stock: Stock, speed_mps: float, gradient: float) -> float | None:
        return rounded(
            stock.stopping_distance_m(speed_mps, gradient, case.adhesion, sand, counter), 0
        )

    return _by_speed(case, speed_kmh, "metres to stop by formula XV", _RISING | _FALLING, metres)


def _by_speed(
    case: Case,
    speed_kmh: float | None,
    what: str,
    gradients: dict[str, float],
    cell: Callable[[Stock, float, float], float | None],
) -> Answer:
    sheets = []
    for kind in [case.kind] if case.kind else case.classes:
        stock, top_kmh = case.stock(kind), case.train(kind).top_speed
        step = 10 * math.ceil(top_kmh / 100)
        speeds = (
            [*range(step, math.ceil(top_kmh), step), top_kmh] if speed_kmh is None else [speed_kmh]
        )
        rows = [
            [name, *(cell(stock, _speed_mps(kmh), gradient) for kmh in speeds)]
            for name, gradient in gradients.items()
        ]
        columns = ["gradient", *(f"{kmh:.3g} km/h" for kmh in speeds)]
        sheets.append(Sheet(f"{kind}: {what}, at {_rail(case)}", columns, rows, what.split()[0]))
    return Answer({}, sheets=sheets)
