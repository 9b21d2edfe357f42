"""`stellwerk calc run`, `siting` and `headway`."""

from contextlib import suppress
from pathlib import Path

from stellwerk._common.mistakes import BadInputError, Mistake, shortened, suggestion
from stellwerk._describing.importing.documents import Document
from stellwerk._describing.importing.railtoolkit import read_train
from stellwerk._describing.importing.recognising import read_line
from stellwerk._describing.planning.allowances import allowances
from stellwerk._describing.planning.journeys import Journey, journey
from stellwerk._describing.planning.runners import Formation, OwnTrain
from stellwerk._describing.planning.running import CannotRunError, Run, Runner, shortest_run
from stellwerk._describing.trains.stock import KMH
from stellwerk._simulating.reports.plots import Sheet
from stellwerk_cli._plan.calc.answer import Answer, rounded
from stellwerk_cli._plan.calc.inputs import Case, bounded

_TABLE_ROWS = 20
_PLOT_POINTS = 3000
_GRADIENTS = (40, 60, 100, 200)


def way_of(
    path: Path,
    case: Case,
    ends: tuple[str | None, str | None],
    choices: tuple[str | None, str | None],
) -> Journey:
    if case.layout:
        return journey(case.layout, *ends)
    if any(ends):
        raise BadInputError(Mistake("--from and --to", "are for layouts", "Import the line first."))
    line = read_line(Document(path), *choices)
    return Journey(line.intervals, [], {}, line.notes)


def train_of(path: Path | None, wanted: str | None, case: Case) -> Runner:
    if path and (case.kind or case.is_changed or case.adhesion != case.rules.wet):
        fix = "Leave out --class, --load, --braked and --adhesion, or the file."
        raise BadInputError(Mistake(str(path), "describes the whole train", fix))
    if path:
        return Formation(read_train(Document(path), wanted))
    return OwnTrain(case.train(), case.rules, case.scale, case.adhesion)


def run(way: Journey, train: Runner, case: Case, stops: list[str]) -> Answer:
    stops_m = sorted({_place_m(way, stop) for stop in stops})
    length_m = round(way.intervals[-1].end_m, 3)
    try:
        done = shortest_run(way.intervals, train)
    except CannotRunError as error:
        values = {"seconds": None, "metres": length_m, "cause": str(error)}
        return Answer({**values}, f"The train does not get there: {error}.")
    added = allowances(done, way.points_m, stops_m, case.rules)
    running_s = done.times_s[-1]
    seconds = running_s + sum(each.seconds for each in added)
    lines = [f"{length_m:.0f} m take {seconds:.1f} s, or {seconds / 60:.1f} minutes."]
    lines += [f"{running_s:9.1f} s running"] if added else []
    lines += [f"{each.seconds:9.1f} s for the {each.what} at {each.at_m:.0f} m" for each in added]
    return Answer(
        {
            "seconds": round(seconds, 2),
            "metres": length_m,
            "notes": way.notes,
            "running_seconds": round(running_s, 2),
            "allowances": [
                {"for": each.what, "at_m": round(each.at_m, 1), "seconds": round(each.seconds, 2)}
                for each in added
            ],
        },
        "\n".join([*lines, *way.notes]),
        [_timetable(done)],
        _curves(done),
    )


def _place_m(way: Journey, stop: str) -> float:
    at_m, length_m = way.places_m.get(stop), way.intervals[-1].end_m
    with suppress(ValueError):
        at_m = float(stop) if at_m is None else at_m
    if at_m is None:
        fix = f"Give metres, a signal or a piece. {suggestion(stop, way.places_m)}"
        raise BadInputError(Mistake("--stop", f"{shortened(stop)} is not on the way", fix))
    return bounded("--stop", at_m, 0, length_m)


def _timetable(done: Run) -> Sheet:
    marks = [done.index_at(done.places_m[-1] * n / _TABLE_ROWS) for n in range(_TABLE_ROWS + 1)]
    rows = [
        [round(done.places_m[at]), round(done.times_s[at], 1), round(done.speeds_mps[at] / KMH, 1)]
        for at in marks
    ]
    return Sheet("The run, without allowances", ["metres", "seconds", "km/h"], rows)


def _curves(done: Run) -> list[Sheet]:
    last = len(done.intervals)
    marks = [*range(0, last, 1 + last // _PLOT_POINTS), last]
    speeds = [
        [done.places_m[at], done.limits_mps[at] / KMH, done.speeds_mps[at] / KMH] for at in marks
    ]
    slopes = [[done.places_m[at], done.intervals[at].gradient_per_mille] for at in marks[:-1]]
    return [
        Sheet("The run, without allowances", ["metres", "limit", "speed"], speeds, "km/h"),
        Sheet("", ["metres", "gradient, ‰"], slopes),
    ]


def siting(case: Case, speed_kmh: float | None, shunting_m: float) -> Answer:
    stock, train = case.stock(), case.train()
    kmh = bounded("--speed", train.top_speed if speed_kmh is None else speed_kmh, 0, 600)
    more_m = bounded("--shunting", shunting_m, 0, 10_000) + kmh * KMH * train.brake_delay_s

    def metres(gradient: float) -> float | None:
        braked_m = stock.stopping_distance_m(kmh * KMH, gradient, case.adhesion, False, False)
        return None if braked_m is None else braked_m + more_m

    needed_m = metres(case.gradient)
    words = f"From {kmh:.3g} km/h it never stops."
    if needed_m is not None:
        words = (
            f"At {kmh:.3g} km/h, the signal must be seen {needed_m:.0f} m before what it protects."
        )
    slopes = {f"-1:{n}": -1 / n for n in _GRADIENTS} | {"0": 0.0}
    slopes |= {f"1:{n}": 1 / n for n in reversed(_GRADIENTS)}
    rows = [[name, rounded(metres(gradient), 0)] for name, gradient in slopes.items()]
    sheet = Sheet(f"Where a signal must be seen, at {kmh:.3g} km/h", ["gradient", "metres"], rows)
    return Answer({"metres": rounded(needed_m, 2)}, words, [sheet])


def headway(distance_m: float | None, speed_kmh: float | None) -> Answer:
    metres = bounded("--distance", distance_m, 1, 1e6)
    minutes = metres / (bounded("--speed", speed_kmh, 0.1, 600) * KMH) / 60
    rows = [[kmh, round(metres / (kmh * KMH) / 60, 2)] for kmh in (9, 15, 20, 30, 40, 60, 80)]
    return Answer(
        {"minutes": round(minutes, 4)},
        f"A train must follow at more than {minutes:.2f} minutes.",
        [Sheet(f"Between posts {metres:g} m apart", ["km/h", "minutes"], rows)],
    )
