"""`stellwerk calc rundown`, `blocking` and `capacity`."""

import math
from dataclasses import replace

from stellwerk._common.mistakes import BadInputError, Mistake, shortened, suggestion
from stellwerk._describing.planning import yards
from stellwerk._simulating.reports.plots import Sheet
from stellwerk_cli._plan.calc.answer import Answer, rounded
from stellwerk_cli._plan.calc.inputs import bounded, gradient_of, share_of

_MOST_GROUPS = 12


def _fall(text: str, option: str = "--fall") -> float:
    fall = abs(1000 * gradient_of(text, option))
    if fall <= yards.RESISTANCE and option == "--fall":
        fix = f"Give more than {yards.RESISTANCE} per mille."
        raise BadInputError(Mistake(option, "is too gentle for wagons to roll", fix))
    return fall


def rundown(
    run_m: float | None,
    falls: tuple[str, str | None],
    speed_mps: float | None,
    wagons: int,
    braked: int,
) -> Answer:
    fall = _fall(falls[0])
    braking_fall = _fall(falls[1], "--braking-fall") if falls[1] else fall
    by_hand = yards.braking(bounded("--braked-wagons", braked, 0, wagons) / wagons, braking_fall)
    # A skid holds one axle of two.
    by_skid = yards.braking(0.5 / wagons, braking_fall)

    def times_s(metres: float) -> tuple[float | None, float | None, float | None]:
        """None where the speed is not reached, or the brake does not hold."""
        mps = (
            yards.usual_speed_mps(metres)
            if speed_mps is None
            else bounded("--mps", speed_mps, 0.1, 20)
        )
        left_m = metres - yards.starting_m(mps, fall)
        can_stop = by_hand > 0 and left_m >= yards.stopping_m(mps, by_hand)
        return (
            yards.part_run_s(metres, mps, fall) if left_m >= 0 else None,
            yards.hand_braked_s(metres, mps, fall, by_hand) if can_stop else None,
            yards.skid_braked_s(metres, fall, by_skid) if by_skid > 0 else None,
        )

    ways = (
        "held to its speed",
        "held to its speed, then stopped by hand",
        "rolling freely onto a skid",
    )
    found = times_s(bounded("--distance", run_m, 1, 10_000))
    lines = [
        f"{f'{s:.0f} s' if s else 'not possible':>12}  {way}"
        for way, s in zip(ways, found, strict=True)
    ]
    rows = [[m, *(rounded(s, 0) for s in times_s(m))] for m in (50, 100, 150, 200, 300, 500)]
    keys = ("passing_seconds", "hand_brake_seconds", "skid_seconds")
    return Answer(
        {key: rounded(seconds, 2) for key, seconds in zip(keys, found, strict=True)},
        "\n".join(lines),
        [Sheet("Seconds to run down", ["metres", *ways], rows, "s")],
    )


def blocking(
    lengths_m: tuple[float, float, float | None],
    fall_text: str,
    speed_mps: float,
    train: tuple[int, int],
    hours: float,
) -> Answer:
    """`lengths_m` are his M, l and s; `train` is its wagons and its cuts."""
    track_m = bounded("--track", lengths_m[0], 1, 10_000)
    fall, (wagons, cuts) = _fall(fall_text), train
    bounded("--mps", speed_mps, 0.1, 20)
    bounded("--hours", hours, 0.1, 24)
    bounded("--cuts", cuts, 1, wagons)

    def figures(mps: float) -> tuple[float, float, float]:
        if lengths_m[2] is None:
            metres = yards.blocking_m(
                track_m, bounded("--lead", lengths_m[1], 0, track_m), mps, fall
            )
        else:
            metres = yards.loop_blocking_m(
                track_m, bounded("--loop", lengths_m[2], 0, track_m), mps, fall
            )
        cut_s = yards.part_run_s(metres + yards.WAGON_M * wagons / cuts, mps, fall)
        return metres, cut_s, 3600 * hours * wagons / (cuts * cut_s)

    metres, cut_s, daily = figures(speed_mps)
    if metres <= 0:
        raise BadInputError(Mistake("--track", "leaves no blocking distance", "Give a longer one."))
    words = (
        f"The blocking distance is {metres:.0f} m. A cut takes {cut_s:.0f} s, "
        f"and a train {cuts * cut_s / 60:.1f} minutes: {daily:.0f} wagons in {hours:g} hours."
    )
    rows = [[mps, *map(round, figures(mps))] for mps in (1, 1.5, 2, 2.5, 3) if figures(mps)[0] > 0]
    values = {
        "metres": metres,
        "cut_seconds": cut_s,
        "cuts_per_hour": 3600 / cut_s,
        "train_minutes": cuts * cut_s / 60,
        "wagons_per_day": daily,
    }
    sheet = Sheet("At other speeds", ["m/s", "metres", "seconds a cut", "wagons a day"], rows)
    return Answer({key: round(value, 2) for key, value in values.items()}, words, [sheet])


def works_of(kind: str, changes: dict[str, float | None]) -> yards.Works:
    if kind not in yards.WORKS:
        cause = f"there is no kind {shortened(kind)}"
        raise BadInputError(Mistake("--kind", cause, suggestion(kind, yards.WORKS)))
    works = yards.WORKS[kind]

    def given(key: str, most: float, usual: float) -> float:
        return usual if changes[key] is None else bounded(f"--{key}", changes[key], 0.1, most)

    return replace(
        works,
        wagons=given("wagons", 1000, works.wagons),
        forming=given("forming", 1440, works.forming),
        loop_forming=given("forming", 1440, works.loop_forming),
        departure=given("departure", 1440, works.departure),
        outer_departure=given("departure", 1440, works.outer_departure),
        hours=given("hours", 24, works.hours),
    )


def capacity(works: yards.Works, groups: int, counter: str, wanted: float | None) -> Answer:
    share = share_of("--counter", counter)
    if wanted is not None:
        return _groups_for(works, bounded("--need", wanted, 1, 1e6), share)
    shares = works.shares_for(groups, share)
    values = {
        "wagons_per_day": works.wagons_a_day(shares),
        "staffed_wagons_per_day": works.staffed_wagons_a_day(shares),
        "loop_wagons_per_day": works.loop_wagons_a_day(groups),
    }
    whys = (f"with {share:.0%} counter-departures", "if idle gangs are thinned out", "with a loop")
    lines = [f"{n:7.0f} wagons a day {why}" for n, why in zip(values.values(), whys, strict=True)]
    return Answer(
        {key: round(value) for key, value in values.items()}
        | {"trains": [round(each, 1) for each in works.trains(shares)]},
        "\n".join(lines),
        [_by_counter_departures(works, groups)],
        [_against_share(works, groups)],
    )


def _groups_for(works: yards.Works, wanted: float, share: float) -> Answer:
    counts = range(1, _MOST_GROUPS + 1)
    daily = {n: works.staffed_wagons_a_day(works.shares_for(n, share)) for n in counts}
    groups = next((n for n in counts if daily[n] >= wanted), None)
    on_loop = math.ceil(wanted / works.loop_wagons_a_day(1))
    words = (
        f"Groups needed: {groups or f'over {_MOST_GROUPS}'} with a crossing, {on_loop} with a loop."
    )
    rows = [[n, round(daily[n]), round(works.loop_wagons_a_day(n))] for n in counts]
    sheet = Sheet(f"Wagons a day, at {share:.0%}", ["groups", "crossing", "loop"], rows, "wagons")
    return Answer({"groups": groups, "loop_groups": on_loop}, words, [sheet])


def _by_counter_departures(works: yards.Works, groups: int) -> Sheet:
    rows = []
    for counter in range(groups + 1):
        shares = [0] * (groups - counter) + [1] * counter
        percent, daily = 100 * works.counter_share(shares), works.wagons_a_day(shares)
        rows.append([counter, *map(round, (*works.trains(shares), daily, percent))])
    names = [chr(ord("A") + index) for index in range(groups)]
    title = "Each group's trains a day, as the outer groups send theirs against the flow"
    return Sheet(title, ["groups", *names, "wagons", "counter %"], rows)


def _against_share(works: yards.Works, groups: int) -> Sheet:
    counts = range(1, groups + 1)
    rows = [
        [percent, *(works.wagons_a_day(works.shares_for(n, percent / 100)) for n in counts)]
        for percent in range(0, 101, 10)
    ]
    return Sheet(
        "Capacity by groups", ["counter-departures, %", *map(str, counts)], rows, "wagons a day"
    )
