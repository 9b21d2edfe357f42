"""`check` tries a layout's own classes on it, and what it suggests must work."""

import re

import pytest

from small_railways import LAYOUTS, copy_of, worked
from stellwerk._common.mistakes import BadInputError
from stellwerk._describing.layout.reader import read_layout
from stellwerk._describing.planning.fitness import fitness_warnings
from stellwerk._describing.trains.reader import classes_for

SLOW_CREEP = ("creep_speed = 25", "creep_speed = 10")
ONE_TAG = """
format = 2
scale = 22.5
trains = "g-scale-trains.toml"
supervision = { creep_speed = 15 }
track.A = { ends = ["a", "b"], length = 250 }
track.B = { ends = ["b", "a"], length = 150 }
"""


def warnings(path, about):
    layout = read_layout(path)
    return [w for w in fitness_warnings(layout, classes_for(layout)) if about in w.cause]


def test_a_class_that_suits_its_railway_gets_no_warning():
    assert not warnings(LAYOUTS / "club.toml", "battery")
    assert not warnings(LAYOUTS / "g-scale.toml", "mallet")


def test_the_creep_speed_that_is_suggested_gets_a_cold_train_going(tmp_path):
    path = copy_of("club", tmp_path, SLOW_CREEP)
    [warning] = warnings(path, "class battery cannot creep off")
    path = copy_of(
        "club", tmp_path, (SLOW_CREEP[0], re.search(r"creep_speed = \d+", warning.fix)[0])
    )
    assert not warnings(path, "class battery cannot creep off")
    with worked(path) as (rig, do):
        do("train T battery on Top towards h at 500; restart T; drive T careful; wait 40s")
        assert rig.fleet.supervised["T"].run_m > 20


def test_an_oval_with_too_few_tags_is_given_a_spacing_that_works(tmp_path):
    path = copy_of("g-scale", tmp_path)
    path.write_text(ONE_TAG)
    [warning] = warnings(path, "never find its place")
    spacing = re.search(r"balise_spacing = \d+", warning.fix)[0]
    path.write_text(ONE_TAG.replace("= 15 }", f"= 15, {spacing} }}"))
    assert not warnings(path, "never find its place")
    with worked(path) as (rig, do):
        do("train T mallet on A towards b at 100; restart T; drive T careful; wait 4min")
        assert rig.fleet.supervised["T"].display.doubt_m >= 0


def test_a_limit_that_a_class_cannot_be_held_to_is_given_one_that_it_passes(tmp_path):
    path = copy_of("slowfall", tmp_path, ("speed = 15", "speed = 6"))
    [warning] = warnings(path, "class battery may have no safe speed on Bridge")
    kmh = re.match(r"Allow (\d+) km/h there", warning.fix)[1]
    path = copy_of("slowfall", tmp_path, ("speed = 15", f"speed = {kmh}"))
    assert not warnings(path, "class battery may have no safe speed")
    with worked(path) as (rig, do):
        do("train T battery on A towards j1 at 200; drive T careful; wait 6min")
        assert "T" not in rig.railway.trains


def test_a_bank_that_a_class_cannot_start_on(tmp_path):
    path = copy_of("club", tmp_path, ("load = 600", "load = 1500"))
    [warning] = warnings(path, "class battery cannot start up it")
    path = copy_of("club", tmp_path, ("load = 600", re.search(r"load = \d+", warning.fix)[0]))
    assert not warnings(path, "class battery cannot start up it")


def test_a_loop_that_a_class_does_not_fit(tmp_path):
    path = copy_of("club", tmp_path, ("length = 56", "length = 230"))
    found = warnings(path, "does not fit in the 240 m behind signal")
    assert [w.fix for w in found] == ["Make the road 250 m long, or the train 220 m."] * 2
    assert not warnings(copy_of("club", tmp_path, ("length = 56", "length = 220")), "240 m")


def test_a_class_that_is_too_lively_is_told_two_values_that_work(tmp_path):
    lively = ("acceleration = 7", "acceleration = 19")
    with pytest.raises(BadInputError, match="too lively") as refusal:
        warnings(copy_of("g-scale", tmp_path, lively), "")
    gentler, faster = re.findall(
        r"(?:acceleration|creep_speed) = \d+(?:\.\d+)?", str(refusal.value)
    )
    for changes in ([(lively[0], gentler)], [lively, ("creep_speed = 15", faster)]):
        assert "spur-geared" in classes_for(read_layout(copy_of("g-scale", tmp_path, *changes)))


def _oval(lengths):
    pieces = [
        f'track.T{at} = {{ ends = ["j{at}", "j{(at + 1) % len(lengths)}"], length = {length} }}'
        for at, length in enumerate(lengths)
    ]
    head = 'format = 2\nscale = 22.5\ntrains = "g-scale-trains.toml"'
    return "\n".join([head, *pieces, "[supervision]\n"])


@pytest.mark.long
@pytest.mark.parametrize("lengths", [(75, 65, 75, 65), (50, 12, 90, 12, 48), (130, 130), (400, 90)])
def test_with_all_that_check_suggests_a_cold_train_gets_going_from_anywhere(tmp_path, lengths):
    path, text = copy_of("g-scale", tmp_path), _oval(lengths)
    for about, key in (("never find", "balise_spacing"), ("mallet cannot creep", "creep_speed")):
        path.write_text(text)
        for warning in warnings(path, about):
            text += re.search(rf"{key} = \d+", warning.fix)[0] + "\n"
    path.write_text(text)
    for at, length in enumerate(lengths):
        for joint in (at, (at + 1) % len(lengths)):
            with worked(path) as (rig, do):
                do(f"train T mallet on T{at} towards j{joint} at {length / 3:.0f}; restart T")
                do("drive T careful; expect train T located within 10min; wait 20s")
                train = rig.fleet.supervised["T"]
                assert train.display.reason == "all-well", (at, joint)
                assert train.speed_mps > 5
