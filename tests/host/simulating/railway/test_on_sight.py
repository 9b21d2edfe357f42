"""What a driver on sight looks out for, and from where."""

import pytest

from layouts import tables_of
from stellwerk._describing.control.hazards import hazards_of

pytestmark = pytest.mark.slow

LINE = """
format = 2
buffers = ["west", "east"]
[timing]
overlap_s = 1
[track]
A = { ends = ["west", "j"], length = 300 }
B = { ends = ["j", "east"], length = 900 }
[signal]
X = { at = "j", into = "B", kind = "both" }
Y = { at = "j", into = "A", kind = "shunt" }
"""
CURE = '[route."X-east/s"]\nexcludes = ["Y-west/s"]\n'


@pytest.mark.parametrize(("driver", "beyond_m"), [("careful", 1), ("at 20", 0.05)])
def test_he_stops_for_stock_just_beyond_his_signal(play, driver, beyond_m):
    script = f"""train T express on A towards j at 40; train W shunter on B towards j at {beyond_m}
    drive W at 0; set X-east/s; drive T {driver}; expect train T near X 20 within 1min
    expect train T stopped within 1min; expect train T on A for 5s"""
    play(LINE, script)


def test_a_main_aspect_that_drops_too_late_still_ends_running_on_sight(play):
    script = """train T express on A towards j at 60; uncouple T W 20; set X-east; drive T careful
    expect train T near X 1 within 1min; occupy B; expect train T on B within 2s; wait 25s"""
    assert "train T passes signal X, which dropped too late" in play(LINE, script)


def test_shunt_signals_back_to_back_are_warned_of_with_a_cure(tmp_path, play):
    [warning] = hazards_of(tables_of(LINE, tmp_path).control)
    assert warning.cause == "can be off with Y, and send two shunts head-on"
    assert warning.fix == 'Add [route."X-east/s"] with excludes = ["Y-west/s"]'
    assert list(hazards_of(tables_of(LINE + CURE, tmp_path).control)) == []
    play(LINE + CURE, "set Y-west/s; refused set X-east/s")
