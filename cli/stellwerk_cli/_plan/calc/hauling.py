"""`stellwerk calc load`, `curve`, `adhesion`, `cheapest` and `quickest`."""

from dataclasses import dataclass

from stellwerk._common.mistakes import BadInputError, Mistake
from stellwerk._describing.planning import gradients, loads
from stellwerk._simulating.reports.plots import Sheet
from stellwerk_cli._plan.calc.answer import Answer, one_in, rounded
from stellwerk_cli._plan.calc.inputs import Case, bounded, gradient_of

# Schima's groups of gradients in section 9, and his radii.
_ONE_IN = (40, 50, 60, 75, 100, 125, 150, 175, 200, 250, 300, 500, 1000)
_RADII_M = (152, 190, 237, 284, 332, 379, 474, 569)
_SPEEDS_KMH = (18, 20, 25, 30, 40, 50, 60)
_TRAINS_T = (359, 339, 309, 284, 246, 217, 190)


@dataclass(frozen=True)
class Change:
    """How the working differs from that for which the load is known."""

    gradient: str | None
    adhesion: str | None
    sand: bool
    radius_m: float | None
    wagons_t: tuple[float, float]
    wheelbase_m: float
    celsius: float | None
    reaumur: float | None


def _rising(option: str, gradient: float) -> float:
    return bounded(f"{option}, in per mille", 1000 * gradient, 0, 500) / 1000


def _curve_t(case: Case, adhesion: float, wheelbase_m: float, radius_m: float) -> float:
    bounded("--wheelbase", wheelbase_m, 0.1, 30)
    return loads.curve_drag_t(case.train().drivers, adhesion, wheelbase_m, radius_m)


def load(case: Case, change: Change) -> Answer:
    if change.celsius is not None and change.reaumur is not None:
        raise BadInputError(Mistake("--celsius", "is given with --reaumur", "Choose one."))
    gradient = gradient_of(change.gradient, "--to-gradient") if change.gradient else case.gradient
    steps = _steps(
        case, change, _rising("--to-gradient" if change.gradient else "--gradient", gradient)
    )
    rows = [[f"1:{n}", round(_steps(case, change, 1 / n)[-1][1], 1)] for n in _ONE_IN]
    return Answer(
        {"tonnes": round(steps[-1][1], 2)},
        "\n".join(f"{load_t:7.1f} t {why}" for why, load_t in steps),
        [Sheet("The load on each gradient", ["gradient", "tonnes"], rows)],
    )


def _steps(case: Case, change: Change, gradient: float) -> list[tuple[str, float]]:
    train = case.train()
    resistance = bounded("the class's wagon_resistance", train.wagon_resistance, 1e-5, 1)
    load_t, drag = train.load, _rising("--gradient", case.gradient) + resistance
    adhesion = (
        case.adhesion_of(change.adhesion, "--to-adhesion") if change.adhesion else case.adhesion
    )
    steps = [(f"on {one_in(case.gradient)} at adhesion 1/{1 / case.adhesion:.3g}", load_t)]
    if gradient != case.gradient:
        load_t = loads.on_other_drag(load_t, train.tender, drag, drag := gradient + resistance)
        steps.append((f"on {one_in(gradient)}", load_t))
    if change.adhesion:
        load_t = loads.on_other_rail(load_t, train.drivers, drag, case.adhesion - adhesion)
        steps.append((f"at adhesion 1/{1 / adhesion:.3g}", load_t))
    if change.sand:
        sanded = gradient + resistance * loads.SANDED_DRAG
        load_t, drag = loads.on_other_drag(load_t, train.tender, drag, sanded), sanded
        steps.append(("with the drag of sand", load_t))
    if change.radius_m is not None:
        radius_m = bounded("--radius", change.radius_m, 1, 1e6)
        full_t = bounded("--full-wagon", change.wagons_t[0], 0.001, 1000)
        light_t = bounded("--wagon", change.wagons_t[1], 0.001, full_t)
        curve_t = _curve_t(case, adhesion, change.wheelbase_m, radius_m)
        load_t = loads.in_lighter_wagons(max(load_t, 0), drag, curve_t, full_t, light_t)
        steps.append((f"as wagons of {light_t:g} t in a {radius_m:g} m curve", load_t))
    reaumur = None if change.reaumur is None else bounded("--reaumur", change.reaumur, -48, 48)
    reaumur = (
        reaumur if change.celsius is None else 0.8 * bounded("--celsius", change.celsius, -60, 60)
    )
    if reaumur is not None:
        steps.append(
            (f"at {reaumur / 0.8:g} °C, or {reaumur:g} °R", loads.in_the_cold(load_t, reaumur))
        )
    return [(why, max(load_t, 0.0)) for why, load_t in steps]


def curve(
    case: Case, radii_m: tuple[float | None, float | None], wagon_t: float, wheelbase_m: float
) -> Answer:
    first_m = float("inf") if radii_m[0] is None else bounded("--radius", radii_m[0], 1, 1e6)
    bounded("--wagon", wagon_t, 0.001, 1000)

    def gradient(radius_m: float) -> float:
        drags_t = (_curve_t(case, case.adhesion, wheelbase_m, m) for m in (first_m, radius_m))
        return loads.compensated(case.gradient, next(drags_t), next(drags_t), wagon_t)

    rows = [[m, round(1000 * gradient(m), 2), one_in(gradient(m))] for m in _RADII_M]
    sheet = Sheet("Gradients that resist alike", ["radius m", "per mille", "gradient"], rows)
    if radii_m[1] is None:
        return Answer({}, sheets=[sheet])
    eased = gradient(bounded("--to-radius", radii_m[1], 1, 1e6))
    values = {
        "per_mille": round(1000 * eased, 4),
        "one_in": rounded(1 / eased if eased else None, 2),
    }
    return Answer({**values}, f"{one_in(eased)} resists as much at {radii_m[1]:g} m.", [sheet])


def adhesion(
    case: Case,
    masses_t: tuple[float | None, float | None, float | None],
    resistances: tuple[float, float],
) -> Answer:
    """`masses_t` are the engine's, the tender's and the load."""
    train = case.train() if case.kind else None
    engine_t, tender_t, load_t = masses_t
    climb = loads.Climb(
        bounded("--engine", train.engine if train and engine_t is None else engine_t, 0.001, 1e6),
        engine_t or (train.drivers if train else 0),
        bounded(
            "--tender", (train.tender if train else 0) if tender_t is None else tender_t, 0, 1e6
        ),
        bounded("--tender-resistance", resistances[0], 0, 100) / 1000,
        bounded("--wagon-resistance", resistances[1], 0.1, 100) / 1000,
    )
    load_t = train.load if train else load_t
    gradient = _rising("--gradient", case.gradient)
    most_t = climb.load_for(case.adhesion, gradient)
    needed = None if load_t is None else climb.adhesion_for(load_t, gradient)
    lines = (
        [f"{load_t:g} t need an adhesion of {needed:.3f}, or 1/{1 / needed:.1f}."] if needed else []
    )
    lines.append(f"An adhesion of 1/{1 / case.adhesion:.3g} allows {most_t:.1f} t.")
    rails = (5, 6, 6.5, 7, 8, 10)
    rows = [[f"1:{n}", *(round(climb.load_for(1 / m, 1 / n)) for m in rails)] for n in _ONE_IN[:8]]
    sheet = Sheet(
        "Tonnes that each adhesion allows", ["gradient", *(f"1/{m}" for m in rails)], rows, "t"
    )
    return Answer(
        {"adhesion": rounded(needed, 5), "tonnes": round(most_t, 2)}, "\n".join(lines), [sheet]
    )


def cheapest(
    speed_kmh: float | None, engine_t: float, tender_t: float, heating_m2: float
) -> Answer:
    engine = (
        bounded("--engine", engine_t, 0.1, 1000),
        bounded("--tender", tender_t, 0, 1000),
        bounded("--heating", heating_m2, 0.1, 5000),
    )
    found = {kmh: gradients.cheapest(*engine, kmh) for kmh in _SPEEDS_KMH}
    rows = [[kmh, *(round(value, 1) for value in best)] for kmh, best in found.items() if best]
    sheet = Sheet(
        "The cheapest gradient", ["km/h", "1 in", "load t", "pfennigs a tonne-km of height"], rows
    )
    if speed_kmh is None:
        return Answer({}, sheets=[sheet])
    if not (best := gradients.cheapest(*engine, bounded("--speed", speed_kmh, 1, 400))):
        return Answer(
            dict.fromkeys(gradients.Cheapest._fields), "The engine cannot run so fast.", [sheet]
        )
    words = f"1:{best.one_in:.1f} is cheapest, with a load of {best.load_t:.0f} t."
    return Answer({key: round(value, 3) for key, value in best._asdict().items()}, words, [sheet])


def quickest(train_t: float | None, heating_m2: float) -> Answer:
    bounded("--heating", heating_m2, 0.1, 5000)
    found = {mass_t: gradients.quickest(mass_t, heating_m2) for mass_t in _TRAINS_T}
    rows = [[t, *map(round, best, (1, 1, 2))] for t, best in found.items() if best]
    sheet = Sheet("The quickest climb", ["train t", "km/h", "1 in", "hours a km of height"], rows)
    if train_t is None:
        return Answer({}, sheets=[sheet])
    if not (
        best := gradients.quickest(bounded("--mass", train_t, heating_m2 / 4, 1e5), heating_m2)
    ):
        words = "The train is too heavy to have a best speed: slower and steeper is always quicker."
        return Answer(dict.fromkeys(gradients.Quickest._fields), words, [sheet])
    words = f"It climbs quickest at {best.speed_kmh:.1f} km/h on 1:{best.one_in:.1f}."
    return Answer({key: round(value, 3) for key, value in best._asdict().items()}, words, [sheet])
