import pytest

from hand_scanned import Frame
from layouts import example, tables_of

QUICK = "\n[timing]\nstartup_s = 1\nrelease_s = 10\n"


@pytest.fixture
def frame_of(tmp_path):
    """A box that is scanned by hand, and is past its start-up hold."""

    def start(layout=None, seconds=3, timing="", **held):
        frame = Frame(tables_of((layout or example("loop")) + QUICK + timing, tmp_path), held)
        frame.wait(seconds)
        return frame

    return start
