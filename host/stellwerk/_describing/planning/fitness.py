"""Tries the layout's own classes on it: can each start, get everywhere, and fit the loops?

A suggested value has been tried in the same way as the one that failed.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from stellwerk._common.mistakes import Mistake
from stellwerk._describing.balises.legs import telling_legs
from stellwerk._describing.balises.placing import balises_of
from stellwerk._describing.layout.model import Layout, Passage, Piece
from stellwerk._describing.layout.supervision import FASTEST_CREEP_KMH
from stellwerk._describing.trains.dynamics import Dynamics
from stellwerk._describing.trains.model import TrainClass, own_of
from stellwerk._describing.trains.stock import KMH, limit_mps, stock_of, stock_on
from stellwerk_fw.onboard.margins import creep_limit_mps, slowest_useful_mps
from stellwerk_fw.onboard.schima import Stock

# A fall counts while the train may be on it, and its unit allows so much for not knowing.
_DOUBT_M = 80.0
_MOST_NEIGHBOURS = 60
# A train stands so far short of its signal, and further by its unit's error.
_STANDS_SHORT_M = 10.0
_SPACINGS_M = (200, 100, 50)
_ADVICE = "Give it more brakes, or ease the gradient."


def fitness_warnings(layout: Layout, classes: dict[str, TrainClass]) -> Iterator[Mistake]:
    if own := own_of(classes):
        yield from _too_few_tags(layout)
    for name, kind in own.items():
        yield from _cannot_start(layout, name, kind)
        yield from _cannot_pass(layout, name, kind)
        yield from _cannot_climb(layout, name, kind)
    yield from _short_loops(layout, own)


def can_creep(layout: Layout, kind: TrainClass, rail: str) -> bool:
    return _creeps(stock_on(kind, layout), layout.supervision.adhesions[rail])


def can_locate(layout: Layout) -> bool:
    return any(telling_legs(layout, balises_of(layout)))


def _creeps(stock: Stock, adhesion: float) -> bool:
    return creep_limit_mps(stock, adhesion) >= _drivable_mps(stock, stock.steepest)


def _drivable_mps(stock: Stock, fall: float) -> float:
    """The least limit that its unit takes, and room for the speed gained between two pulses."""
    fall_mps2 = stock.slope_gravity * fall
    unseen_mps = math.sqrt(2 * (stock.pull_mps2 + fall_mps2) * stock.pulse_m)
    return slowest_useful_mps(stock, fall_mps2) + unseen_mps


def _too_few_tags(layout: Layout) -> Iterator[Mistake]:
    if can_locate(layout):
        return
    fix = "Lay another in [balise], so that two lie unlike distances apart each way."
    for spacing_m in () if layout.balises else _SPACINGS_M:
        rules = layout.supervision.model_copy(update={"balise_spacing": spacing_m})
        if can_locate(replace(layout, supervision=rules)):
            fix = f"Write balise_spacing = {spacing_m} in [supervision]; the tags then move."
            break
    cause = "no two tags tell a unit which way it is running, so it can never find its place"
    yield layout.mistake(("trains",), cause, fix)


def _best_failing_rail(layout: Layout, works: Callable[[float], bool]) -> tuple[str, float] | None:
    rails = layout.supervision.adhesions.items()
    return next(((rail, adhesion) for rail, adhesion in rails if not works(adhesion)), None)


def _changes_to(kind: TrainClass, works: Callable[[TrainClass], bool]) -> Iterator[str]:
    """For each key that would do it alone, the least change."""
    tenths = [n / 10 for n in range(9, 0, -1)]
    tried: dict[str, Iterable[float]] = {
        "acceleration": (round(share * (kind.acceleration or 0), 2) for share in tenths),
        "brake_delay_s": (round(share * kind.brake_delay_s, 2) for share in tenths),
        "braked": (share for share in (0.25, 0.5, 0.75, 1) if share > kind.braked),
    }
    for key, values in tried.items():
        for value in (each for each in values if each >= 0.1):
            if works(kind.model_copy(update={key: value})):
                yield f"give the class {key} = {value:g}"
                break


def _fix(ways_out: list[str]) -> str:
    text = "; or ".join(ways_out)
    return f"{text[0].upper()}{text[1:]}." if text else _ADVICE


def _cannot_start(layout: Layout, name: str, kind: TrainClass) -> Iterator[Mistake]:
    stock = stock_on(kind, layout)
    if not (failing := _best_failing_rail(layout, lambda adhesion: _creeps(stock, adhesion))):
        return
    rail, adhesion = failing
    needed_kmh = math.ceil(_drivable_mps(stock, stock.steepest) / KMH)
    ways_out = []
    if stock.creep_mps < needed_kmh * KMH <= FASTEST_CREEP_KMH * KMH:
        ways_out.append(f"write creep_speed = {needed_kmh} in [supervision]")
    slowest = min(layout.pieces.values(), key=lambda piece: limit_mps(piece, stock))
    if stock.lowest_limit_mps < needed_kmh * KMH:
        ways_out.append(f"allow {needed_kmh} km/h everywhere, as on {slowest.name}")
    if stock.has_shunting and layout.supervision.shunt_speed and stock.shunt_mps < needed_kmh * KMH:
        ways_out.append(f"write shunt_speed = {needed_kmh}")
    raised = {
        key: max(getattr(stock, key), needed_kmh * KMH)
        for key in ("creep_mps", "shunt_mps", "lowest_limit_mps")
    }
    stock.take(raised)
    ways_out = [" and ".join(ways_out)] if ways_out and _creeps(stock, adhesion) else []
    ways_out += _changes_to(kind, lambda other: can_creep(layout, other, rail))
    cause = (
        f"class {name} cannot creep off to find its place on {rail} rail: it may be on the "
        f"steepest fall, where it cannot be held below {needed_kmh} km/h"
    )
    yield layout.mistake(("trains",), cause, _fix(ways_out))


def _falls_near(layout: Layout, way: Passage, span_m: float) -> float:
    """The steepest that can be under a train while it is on this way."""
    steepest = -way.gradient_per_mille
    for start, sign in ((way, -1), (way.back, 1)):
        pending = [(on, 0.0) for on in layout.onward(start)]
        for _ in range(_MOST_NEIGHBOURS):
            if not pending:
                break
            near, run_m = pending.pop(0)
            steepest = max(steepest, sign * near.gradient_per_mille)
            if (run_m := run_m + near.piece.length_m) < span_m:
                pending += [(on, run_m) for on in layout.onward(near)]
    return max(steepest, 0.0) / 1000


def _needed_mps(stock: Stock, piece: Piece, fall: float, adhesion: float) -> float:
    """The least limit that lets it over. Infinite if its brakes are too weak for any."""
    adhesion = min(adhesion, stock.tunnel_adhesion) if piece.tunnel else adhesion
    needed_mps = _drivable_mps(stock, fall)
    is_held = stock.counted_on_mps2(-fall, adhesion) > 0
    is_safe = stock.gradient_speed_squared(-fall, adhesion) >= needed_mps**2
    return needed_mps if is_held and is_safe else math.inf


def _cannot_pass(layout: Layout, name: str, kind: TrainClass) -> Iterator[Mistake]:
    rules = layout.supervision
    falls = {way: _falls_near(layout, way, kind.length + _DOUBT_M) for way in layout.passages()}

    def barred(stock: Stock, adhesion: float) -> Iterator[Passage]:
        for way, fall in falls.items():
            allowed_mps = min(limit_mps(way.piece, stock), stock.top_mps)
            if allowed_mps < _needed_mps(stock, way.piece, fall, adhesion):
                yield way

    def passes(other: TrainClass, adhesion: float) -> bool:
        return not any(barred(stock_of(other, rules, layout.scale), adhesion))

    if not (failing := _best_failing_rail(layout, lambda adhesion: passes(kind, adhesion))):
        return
    (rail, adhesion), stock = failing, stock_of(kind, rules, layout.scale)
    ways = sorted(barred(stock, adhesion), key=lambda way: way.gradient_per_mille)
    needed_mps = max(_needed_mps(stock, way.piece, falls[way], adhesion) for way in ways)
    names = list(dict.fromkeys(way.piece.name for way in ways))
    ways_out = list(_changes_to(kind, lambda other: passes(other, adhesion)))
    if needed_mps <= stock.top_mps:
        ways_out.insert(0, f"allow {math.ceil(needed_mps / KMH)} km/h there")
    more = f" and {len(names) - 3} more" if names[3:] else ""
    cause = (
        f"class {name} may have no safe speed on {', '.join(names[:3])}{more} on {rail} rail, "
        "and its unit then stops it short"
    )
    yield layout.mistake(_key(ways[0].piece), cause, _fix(ways_out))


def _cannot_climb(layout: Layout, name: str, kind: TrainClass) -> Iterator[Mistake]:
    piece = max(layout.pieces.values(), key=lambda each: abs(each.gradient_per_mille))

    def needed_mps2(train: Dynamics) -> float:
        return train.slope_mps2(abs(piece.gradient_per_mille) / 1000) + train.resistance_mps2()

    def starts(**changes: float) -> bool:
        train = Dynamics(kind.model_copy(update=changes), layout.scale)
        return min(train.pull_mps2(), train.grip_mps2(layout.supervision.wet)) > needed_mps2(train)

    if starts():
        return
    enough_mps2 = math.ceil(11 * needed_mps2(Dynamics(kind, layout.scale))) / 10
    loads = (math.floor(kind.load * tenths / 10) for tenths in range(9, -1, -1))
    ways_out = [f"give the class acceleration = {enough_mps2:g}"] * starts(acceleration=enough_mps2)
    ways_out += [f"give the class load = {load}" for load in loads if starts(load=load)][:1]
    cause = f"class {name} cannot start up it on wet rail"
    yield layout.mistake(_key(piece), cause, _fix(ways_out or ["ease the gradient"]))


def _short_loops(layout: Layout, classes: dict[str, TrainClass]) -> Iterator[Mistake]:
    rules, told = layout.supervision, set[Piece]()
    spare_m = _STANDS_SHORT_M + 2 * rules.position_error
    for signal in layout.stop_signals.values():
        is_before_a_leg = any(
            way.lie and way.start != way.piece.joints[0] for way in layout.beyond(signal)
        )
        road = (
            _road_to(layout, layout.in_rear(signal)) if signal.is_main and is_before_a_leg else []
        )
        road_m = sum(piece.length_m for piece in road)
        too_long = [name for name, kind in classes.items() if kind.length + spare_m > road_m]
        if road and too_long and not told & set(road):
            told |= set(road)
            needed_m = max(classes[name].length for name in too_long) + spare_m
            cause = (
                f"class {', '.join(too_long)} does not fit in the {road_m:.0f} m behind signal "
                f"{signal.name}: its tail stays on the points"
            )
            fix = f"Make the road {math.ceil(needed_m)} m long"
            if road_m - spare_m >= 1:
                fix += f", or the train {math.floor(road_m - spare_m)} m"
            yield layout.mistake(_key(road[0]), cause, f"{fix}.")


def _road_to(layout: Layout, ways: Iterable[Passage]) -> list[Piece]:
    """The plain track from there back to a leg of points. Empty if it does not end at one."""
    way, road = next(iter(ways), None), list[Piece]()
    while way and way.piece.kind == "track" and way.piece not in road:
        road.append(way.piece)
        way = next(iter(layout.onward(way)), None)
    return road if way and way.lie and way.start != way.piece.joints[0] else []


def _key(piece: Piece) -> tuple[str, str]:
    return piece.kind, piece.name
