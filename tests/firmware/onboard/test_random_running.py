"""Any profile, class and driver, with honest rail and sensors inside their stated bounds."""

import random
import tempfile
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from layouts import tables_of
from stellwerk._describing.trains.dynamics import Dynamics
from stellwerk._describing.trains.model import CLASSES
from stellwerk._describing.trains.stock import stock_of
from stellwerk._simulating.rig.cpython import CPython
from stellwerk._simulating.rig.rig import Rig

pytestmark = pytest.mark.slow

# Below this, the steps under a limit leave a driver no room.
USEFUL_MPS = 10 / 3.6

pieces = st.fixed_dictionaries(
    {"length": st.sampled_from([15, 60, 200, 500]), "gradient": st.integers(-30, 15)},
    optional={
        "radius": st.integers(60, 1000),
        "speed": st.integers(10, 80),
        "tunnel": st.just("true"),
    },
)
runs = st.fixed_dictionaries(
    {
        "profile": st.lists(pieces, min_size=1, max_size=8),
        "beyond": st.integers(-30, 15),
        "kind": st.sampled_from(sorted(CLASSES)),
        "rail": st.sampled_from(["dry", "wet", "greasy"]),
        "wheel_error": st.sampled_from([-0.05, -0.02, 0, 0.03, 0.05]),
        "tag_error_m": st.sampled_from([0, 2, 4.9]),
        "seed": st.integers(0, 999),
    }
)


def line_of(profile, beyond):
    """A level start, the profile, a signal at stop, and more line beyond it."""
    ends = [{"length": 400}, *profile, {"length": 700, "gradient": beyond}]
    lines = ["format = 1", "[track]"]
    for index, keys in enumerate(ends):
        written = ", ".join(f"{key} = {value}" for key, value in keys.items())
        section = ", section = 'Line'" if index < len(ends) - 1 else ""
        lines.append(f"T{index} = {{ ends = ['j{index}', 'j{index + 1}'], {written}{section} }}")
    last = len(ends) - 1
    return "\n".join([*lines, "[signal]", f"S = {{ at = 'j{last}', into = 'T{last}' }}"])


def drive(run, manner, minutes=60):
    """Until it has stood for a while. The monitors raise if it passes the signal or a limit."""
    with tempfile.TemporaryDirectory() as folder:
        tables = tables_of(line_of(run["profile"], run["beyond"]), Path(folder))
    chance = random.Random(run["seed"])
    with Rig(tables, CPython()) as rig:
        for way, tags in rig.fleet.tags.items():
            shifts = [chance.choice([-1, 1]) * run["tag_error_m"] for _ in tags]
            tags[:] = [
                (min(max(at_m + shift, 0.01), way.piece.length_m), tag)
                for (at_m, tag), shift in zip(tags, shifts, strict=True)
            ]
        rig.railway.set_rail(run["rail"], declared=True)
        rig.fleet.channel.chance.seed(run["seed"])
        rig.fleet.place("T", CLASSES[run["kind"]], "T0", "j1", 150)
        train = rig.fleet.supervised["T"]
        train.manner, train.wheel.error = manner, run["wheel_error"]
        run_m = -1
        while train.run_m > run_m and rig.now_ms < 60_000 * minutes:
            run_m = train.run_m
            rig.run(20_000)
        # Honest rail and sound sensors raise no false alarm.
        assert not [
            e for e in rig.events if any(word in e.text for word in ("slows less", "balise"))
        ]
        short_m = next(m for way, m in train.body.ahead() if rig.layout.signal_after(way))
        return train, short_m, rig.layout


def is_feasible(run, layout):
    kind, rules = CLASSES[run["kind"]], layout.supervision
    stock, train = stock_of(kind, rules), Dynamics(kind, 1)
    has_tunnel = any(piece.tunnel for piece in layout.pieces.values())
    adhesion = min(rules.adhesions[run["rail"]], rules.tunnel if has_tunnel else 1)
    gradients = [piece["gradient"] / 1000 for piece in run["profile"]]
    pull_mps2 = 0.9 * min(train.grip_mps2(adhesion), train.pull_mps2())
    can_climb = pull_mps2 > train.slope_mps2(max(gradients)) + train.resistance_mps2()
    return can_climb and stock.gradient_speed_squared(min(gradients), adhesion) > USEFUL_MPS**2


@pytest.mark.long
@settings(max_examples=settings().max_examples // 2)
@given(runs, st.sampled_from(["reckless", "reckless", "coast"]))
def test_no_train_passes_its_authority_or_a_limit(run, manner):
    _, short_m, _ = drive(run, manner, minutes=8)
    assert short_m > 0


@pytest.mark.long
@given(runs)
def test_a_careful_driver_arrives_unbraked_wherever_that_can_be_done(run):
    train, short_m, layout = drive(run, "careful")
    assert short_m > 0
    if is_feasible(run, layout):
        assert train.interventions == 0
        assert short_m <= 25
