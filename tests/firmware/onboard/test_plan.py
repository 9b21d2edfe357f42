"""The ceiling and the curves, against a metre-by-metre reckoning; and the steps under them."""

from itertools import accumulate
from math import sqrt
from types import SimpleNamespace

import pytest

from onboard_parts import position_of, unit_on
from stellwerk_fw.onboard.margins import REACTION_S, driver_s, slowest_useful_mps
from stellwerk_fw.onboard.plan import Plan
from stellwerk_fw.onboard.steps import Steps

ADHESION = 1 / 8
# Length, gradient and speed limit.
PROFILES = {
    "level": [(3000, 0, None)],
    "limits": [(900, 0, None), (200, 0, 40), (300, 0, 60), (100, 0, 20), (1500, 0, None)],
    "hills": [(700, 6, None), (600, -12, None), (500, 10, 50), (500, -5, None), (700, 0, None)],
    "many": [(100, n % 5 * 2 - 4, 70 - (n < 20) * (n % 3) * 10) for n in range(30)],
}


def planned(profile, end_m=2400, leaves=False, extra=""):
    rows = [
        f"T{n} = {{ ends = ['j{n}', 'j{n + 1}'], length = {length}, gradient = {gradient}"
        + (f", speed = {speed} }}" if speed else " }")
        for n, (length, gradient, speed) in enumerate(profile)
    ]
    unit = unit_on("\n".join(["format = 1", "[track]", *rows]).replace("} }", "}") + extra)
    position = position_of(unit, 300, 302, [("T0", "j1")])
    position.path.reach(end_m)
    plan = Plan(unit.stock, position, end_m, leaves, ADHESION)
    list(plan.work_out())
    return unit.stock, position, plan


def reckoned(stock, profile, span_m, end_m):
    """For each metre: Schima's ceiling, the deceleration counted on, and the braking curve."""
    gradients = [g / 1000 for length, g, _ in profile for _ in range(length)]
    gradients += gradients[-1:] * 2000
    limits = [
        min(speed / 3.6 if speed else 99, stock.top_mps)
        for length, _, speed in profile
        for _ in range(length)
    ]
    heights, ahead = [0, *accumulate(gradients)], round(stock.stopping_m)
    ceiling, slowing = [], []
    for at in range(end_m + 1):
        mean = (heights[at + ahead] - heights[at]) / ahead
        by_gradient = stock.gradient_speed_squared(min(mean, gradients[at]), ADHESION)
        ceiling.append(min(by_gradient, limits[at] ** 2))
        worst = min(gradients[max(at - span_m, 0) : at + 1])
        slope = stock.gravity * worst * (0.9 if worst > 0 else 1)
        slowing.append(0.85 * stock.brake_mps2(ADHESION) + 0.5 * stock.resistance_mps2 + slope)
    curve = [0.0] * (end_m + 1)
    for at in reversed(range(end_m)):
        curve[at] = min(ceiling[at], curve[at + 1] + 2 * slowing[at])
    return ceiling, slowing, curve


@pytest.mark.parametrize("name", PROFILES)
@pytest.mark.parametrize("offset_m", [0, 512])
def test_the_plan_agrees_with_the_reckoning(name, offset_m):
    stock, _, plan = planned(PROFILES[name])
    ceiling, slowing, curve = reckoned(
        stock, PROFILES[name], round(stock.length_m + plan.widest_m), 2400
    )
    plan.offset_m = offset_m
    for at in range(305, 2300, 23):
        here = at - offset_m + 0.5
        for length in (1, 90):
            lowest = plan.lowest(here, here + length, False), plan.lowest(here, here + length)
            expected = min(ceiling[at : at + length + 1]), min(curve[at : at + length + 1])
            # A cell's ceiling is a straight line, so it may lie under a bent one.
            assert lowest[0] <= expected[0] + 1
            assert lowest[1] <= expected[1] + 2
            assert lowest == pytest.approx(expected, rel=0.25 if name == "hills" else 0, abs=2)
        assert plan.outlook(here)[0] == pytest.approx(slowing[at])
    assert plan.lowest(2390 - offset_m, 2400 - offset_m) == 0
    assert plan.lowest(2500 - offset_m, 2600 - offset_m, False) == pytest.approx(
        ceiling[-1], rel=0.25
    )


def test_the_outlook_names_the_target_that_binds():
    _, _, plan = planned(PROFILES["limits"])
    targets = [
        (at + to_m, round(3.6 * sqrt(squared)))
        for at in (600, 1300, 2300, 2500)
        for _, to_m, squared in [plan.outlook(at)]
    ]
    assert targets == [(900, 40), (1400, 20), (2400, 0), (2500, 0)]


def test_a_train_that_leaves_need_not_stop():
    stock, _, plan = planned(PROFILES["level"], 3000, leaves=True)
    assert plan.lowest(2900, 3000 + stock.length_m) == plan.lowest(400, 400) > 100
    assert plan.lowest(400, plan.end_m - 1) == plan.lowest(400, 400)


def test_falls_count_from_where_they_begin_until_the_tail_has_left_them():
    stock, _, plan = planned(PROFILES["hills"])
    fall_mps2 = pytest.approx(0.012 * stock.gravity)
    assert plan.steepest_falls_mps2(400, 600, 690) == (0, 0)
    assert plan.steepest_falls_mps2(400, 600, 710) == (0, fall_mps2)
    assert plan.steepest_falls_mps2(400, 710, 1900) == (fall_mps2, fall_mps2)
    assert plan.steepest_falls_mps2(1790, 1795, 1799) == (0, 0)


def test_the_plan_ends_before_track_with_no_safe_speed():
    stock, _, plan = planned([(2000, 0, None), (1000, -60, None)], 2900)
    assert (plan.is_barred, 2000 - stock.stopping_m < plan.end_m < 2000) == (True, True)
    assert 0 < plan.lowest(plan.end_m - 1, plan.end_m - 1) < 2
    last = plan.lowest(plan.end_m - 0.001, plan.end_m - 0.001, False)
    assert last == pytest.approx(slowest_useful_mps(stock, 0) ** 2, abs=0.002)
    assert planned([(2000, 0, None), (1000, 0, 2)], 2900)[2].end_m == 2000
    assert (
        planned([(2000, 0, None), (1000, -60, None)], 3000, leaves=True)[2].lowest(1900, 1990) == 0
    )


def test_a_fall_beyond_the_end_slows_the_train_to_a_crawl_but_lets_it_draw_up():
    stock, _, plan = planned([(2000, 0, None), (1000, -60, None)], 2000)
    assert (plan.is_barred, plan.end_m) == (False, 2000)
    assert plan.lowest(1900, 1990, False) == pytest.approx(stock.creep_mps**2)
    ceiling = reckoned(stock, [(2000, 0, None), (1000, -60, None)], 0, 2000)[0]
    for at in range(1300, 2000, 20):
        assert plan.lowest(at, at, False) <= max(ceiling[at], stock.creep_mps**2) + 0.01


def test_the_brakes_needed_are_those_of_the_worst_stretch():
    stock, _, plan = planned(PROFILES["hills"])
    assert plan.braked_needed == pytest.approx(
        stock.braked_share_needed(stock.top_mps, -0.012, ADHESION)
    )


def test_cells_far_behind_the_tail_are_dropped():
    _, _, plan = planned(PROFILES["limits"])
    plan.forget_behind(1120)
    assert plan.pages[0][0][0] == 900
    plan.forget_behind(1140)
    assert plan.pages[0][0][0] == 1100


def steps_at(profile, head_m, speed_mps):
    stock, position, plan = planned(profile)
    position.low_m = position.high_m = head_m
    steps = Steps(stock)
    steps.follow(plan, position, speed_mps)
    return steps


@pytest.mark.parametrize("name", PROFILES)
def test_the_steps_lie_in_order_under_the_curve_and_the_ceiling(name):
    for head_m in range(400, 2400, 97):
        s = steps_at(PROFILES[name], head_m, 8)
        assert (
            0 <= s.permitted_mps <= s.service_mps <= s.emergency_mps <= s.curve_mps <= s.ceiling_mps
        )
        assert (s.to_go_m, s.permitted_mps > 0) == (2400 - head_m, True)


def test_each_step_looks_further_ahead_than_the_one_above():
    far, near = (steps_at(PROFILES["limits"], head_m, 15) for head_m in (400, 850))
    assert (3.6 * near.target_mps, near.target_m, near.slowing_mps2 > 0) == (
        pytest.approx(40, abs=0.01),
        50,
        True,
    )
    assert near.ceiling_mps == far.ceiling_mps > near.curve_mps + 1
    assert near.permitted_mps < near.service_mps < near.emergency_mps - 0.3 < 40 / 3.6 + 2


def test_a_limit_binds_until_the_tail_has_left_it():
    assert 3.6 * steps_at(PROFILES["limits"], 1530, 5).curve_mps == pytest.approx(20, abs=0.01)


def test_a_creep_is_slow_and_forbidding_allows_nothing():
    stock = planned(PROFILES["hills"])[0]
    steps = steps_at(PROFILES["hills"], 500, 5)
    steps.creep(min(stock.adhesions))
    assert 0 < steps.permitted_mps < steps.service_mps < steps.emergency_mps < stock.creep_mps
    safe = stock.gradient_speed_squared(-0.012, min(stock.adhesions))
    assert (steps.ceiling_mps, steps.to_go_m) == (stock.creep_mps, 0)
    assert steps.curve_mps == stock.creep_mps
    assert steps.slowing_mps2 == pytest.approx(safe / (2 * stock.stopping_m))
    steps.forbid()
    assert [name for name, value in vars(steps).items() if value and name[0] != "_"] == [
        "fall_mps2",
        "far_fall_mps2",
    ]


def test_a_creep_keeps_to_the_lowest_limit_and_the_steepest_fall_of_the_whole_layout():
    def creep_kmh(*rows):
        steps = Steps(planned([(2500, 0, None), *rows])[0])
        steps.creep(ADHESION)
        return 3.6 * steps.ceiling_mps

    assert [creep_kmh((9, 0, limit)) for limit in (50, 6, 2)] == pytest.approx([10, 6, 0])
    assert [creep_kmh((9, gradient, None)) for gradient in (60, -60)] == [0, 0]


def test_a_plan_is_drawn_again_only_when_it_no_longer_fits():
    unit = unit_on()
    planner, position = unit.planner, position_of(unit, 300, 302)
    position.path.reach(1500)
    authority = SimpleNamespace(end_m=900.0, leaves=False, is_on_sight=False, is_called_on=False)

    def replans(adhesion=ADHESION):
        before = planner.plan
        for _ in range(200):
            if not planner.work(position, authority, adhesion):
                return planner.plan is not before
        pytest.fail("it never finishes")

    assert [replans(), replans(), replans(0.1), replans()] == [True, False, True, True]
    authority.end_m += 1
    assert replans()
    position.high_m += 60
    assert replans()

    # A longer authority waits for the draft, and a shorter one does not.
    for change_m, first_m in ((100, 1000), (-100, 900)):
        authority.end_m, before = 1000.0, planner.plan
        planner.work(position, authority, 0.1 + change_m / 1e4)
        authority.end_m += change_m
        while planner.plan is before:
            planner.work(position, authority, ADHESION)
        assert planner.plan.end_m == first_m
    planner.work(position, authority, 0.1)
    planner.shift(512)
    authority.end_m -= 512
    assert (replans(0.1), planner.plan.offset_m) == (True, 512)


def plan_of(*cells):
    """Each cell is its start, end, and its ceiling's first square and slope."""
    plan = planned(PROFILES["level"])[2]
    plan.pages = [[(*cell, 1e6, 0.5, 0, 0, 0)] for cell in cells]
    return plan


def test_a_sloping_ceiling_is_lowest_at_one_end_of_what_is_asked():
    plan = plan_of((0, 100, 400, -1), (100, 200, 310, 1))
    asked = [(10, 20), (50, 150), (120, 190), (100, 120)]
    assert [plan.lowest(*span, False) for span in asked] == [380, 300, 330, 310]
    assert plan_of((100, 200, 310, 1)).lowest(50, 150, False) == 310


def test_a_tunnel_lowers_the_ceiling_from_a_stopping_distance_before_it():
    unit = unit_on(kind="goods")
    position = position_of(unit, 50, 52)
    position.path.reach(1500)
    unit.stock.top_mps = 99
    plan = Plan(unit.stock, position, 1500, False, 1 / 5)
    list(plan.work_out())
    edge_m = 1000 - unit.stock.stopping_m
    assert plan.lowest(edge_m + 5, edge_m + 5, False) < plan.lowest(edge_m - 5, edge_m - 5, False)


def test_a_train_is_not_barred_by_what_lies_behind_its_tail():
    unit = unit_on(
        "format = 1\ntrack.A = { ends = ['in', 'a'], length = 100, speed = 2 }\n"
        "track.B = { ends = ['a', 'b'], length = 900 }"
    )
    head_m = 105 + unit.stock.length_m
    plan = Plan(unit.stock, position_of(unit, head_m, head_m), 900, False, ADHESION)
    list(plan.work_out())
    assert (plan.is_barred, plan.end_m) == (False, 900)


def test_a_train_that_leaves_onto_a_fall_gets_no_crawl():
    plan = planned([(2990, 0, None), (10, -60, None)], 3000, leaves=True)[2]
    assert (plan.is_barred, plan.outlook(plan.end_m - 1)[1:]) == (
        True,
        (pytest.approx(1, abs=0.01), 0),
    )


def test_beyond_the_plan_its_last_deceleration_holds_and_a_plan_may_be_empty():
    _, _, plan = planned(PROFILES["level"])
    assert plan.outlook(2500)[0] == plan.outlook(2300)[0] > 0
    plan.forget_behind(9000)
    assert (plan.pages, plan.lowest(500, 600), plan.outlook(500)) == ([], 0, (0, 0, 0))


def test_the_steps_close_up_at_a_crawl():
    stock = planned(PROFILES["level"])[0]
    steps = Steps(stock)
    assert steps.emergency_mps == 0
    gaps = []
    for limit_mps in (1, 30):
        steps._set(limit_mps, limit_mps, limit_mps, 0.1, 0.1)
        gaps.append(0.995 * limit_mps - steps.service_mps - stock.pull_mps2 * stock.cut_s)
    assert gaps == pytest.approx([0.14, 0.2])


def test_reversed_points_on_the_path_have_their_own_limit():
    unit = unit_on()
    position = position_of(unit, 300, 302)
    position.path.reach(1500)
    position.path.lay(3, [unit.way["P", "r"], unit.way["R", "end"]])
    plan = Plan(unit.stock, position, 2000, False, ADHESION)
    list(plan.work_out())
    assert plan.lowest(1510, 1520, False) == pytest.approx(unit.stock.turnout_mps**2)


def test_the_ceiling_comes_down_to_the_crawl_no_sooner_than_it_must():
    profile = [(2000, 0, None), (1000, -60, None)]
    stock, _, plan = planned(profile, 2000)
    assert plan.lowest(1440, 1440, False) > 0.9 * reckoned(stock, profile, 0, 2000)[0][1440]


def test_a_train_creeps_until_its_tail_is_off_track_that_it_was_not_seen_to_come_over():
    unit = unit_on()
    stock, position = unit.stock, position_of(unit, 20, 22, [("C", "b")])
    plan = Plan(stock, position, 500, False, ADHESION)
    list(plan.work_out())
    assert plan.lowest(position.tail_m, 22, False) == pytest.approx(stock.creep_mps**2)
    assert plan.lowest(1, stock.length_m + 1, False) > (5 * stock.creep_mps) ** 2


def test_a_fall_counts_even_if_it_lies_more_pieces_beyond_the_end_than_are_read():
    def ceiling(pieces, gradient):
        profile = [(1000, 0, None), *[(300 / pieces, 0, None)] * pieces, (1000, gradient, None)]
        return planned(profile, 1000)[2].lowest(990, 990, False)

    assert 0 < ceiling(30, -20) <= ceiling(1, -20) < ceiling(1, 0) == pytest.approx(ceiling(30, 0))


def test_no_page_of_a_long_plan_has_more_cells_than_the_collector_can_take():
    pages = planned(PROFILES["many"])[2].pages
    assert (len(pages) > 1, max(map(len, pages))) == (True, 16)


def settled(profile, head_m, speed_mps=0):
    stock, position, plan = planned(profile)
    position.low_m = position.high_m = head_m
    steps = Steps(stock)
    for _ in range(30):
        steps.follow(plan, position, speed_mps)
    return stock, plan, steps


@pytest.mark.parametrize(("name", "head_m"), [("level", 400), ("level", 2200), ("limits", 700)])
def test_the_driver_is_shown_the_speed_that_the_plan_allows_after_time_to_act(name, head_m):
    stock, plan, steps = settled(PROFILES[name], head_m)
    pulled_mps, delays_s = stock.pull_mps2 * stock.cut_s, 2 * (stock.brake_delay_s + REACTION_S)
    speed_mps = (steps.permitted_mps + pulled_mps + 0.15) / 0.99
    ahead_m = pulled_mps * delays_s + speed_mps * (delays_s + driver_s(stock))
    assert speed_mps == pytest.approx(sqrt(plan.lowest(head_m, head_m + ahead_m)))


def test_a_coming_fall_lowers_the_permitted_speed_first_and_the_brakes_steps_on_the_fall():
    profile = [(1000, 0, 30), (2000, -10, 30)]
    far, near, on = (settled(profile, head_m)[2] for head_m in (400, 970, 1100))
    assert far.permitted_mps > near.permitted_mps == pytest.approx(on.permitted_mps)
    assert far.service_mps == near.service_mps > on.service_mps
    assert [each.fall_mps2 for each in (far, near, on)] == pytest.approx([0, 0, 0.098], abs=0.001)


def test_at_the_end_of_the_authority_nothing_is_permitted_however_hard_the_train_can_pull():
    stock, position, plan = planned(PROFILES["level"])
    stock.pull_mps2, position.high_m = 50, 2400
    steps = Steps(stock)
    steps.follow(plan, position, 0)
    assert (steps.permitted_mps, steps.emergency_mps) == (0, 0)


@pytest.mark.parametrize(
    ("head_m", "kmh", "is_unpowered", "raised"),
    [
        (900, 40, True, ["permitted_mps", "service_mps"]),
        (900, 40, False, []),
        (520, 40, True, ["service_mps"]),
        (200, 40, True, []),
    ],
)
def test_room_for_the_engine_is_spared_only_on_a_fall_once_traction_has_died_away(
    head_m, kmh, is_unpowered, raised
):
    unit = unit_on(
        f"""
        format = 1
        track.A = {{ ends = ["a", "b"], length = 500, speed = {kmh} }}
        track.B = {{ ends = ["b", "c"], length = 2000, speed = {kmh}, gradient = -12 }}
        """
    )
    unit.stock.pull_mps2, unit.stock.cut_s, unit.stock.top_mps = 0.25, 4, 15
    position = position_of(unit, head_m, head_m, (("A", "b"), ("B", "c")))
    plan = Plan(unit.stock, position, 2400, False, 1 / 6)
    list(plan.work_out())
    powered, steps = Steps(unit.stock), Steps(unit.stock)
    for _ in range(3):
        powered.follow(plan, position, 5)
        steps.follow(plan, position, 5, is_unpowered)
    assert steps.traction_mps <= powered.service_mps
    steps.traction_mps = powered.traction_mps
    gains = {
        name: getattr(steps, name) - getattr(powered, name)
        for name in vars(steps)
        if name.endswith("mps")
    }
    assert {name: gain for name, gain in gains.items() if gain} == pytest.approx(
        dict.fromkeys(raised, 1)
    )
