"""The service builds of a unit that is handed over, and of a box that takes turns."""

import pytest

from boxes_in_a_row import line_in
from stellwerk._building.board_files.choosing import wiring_for
from stellwerk._building.flashing.building import service_build
from stellwerk._building.tables.atlas import pack_atlas
from stellwerk._operating.clients.box import BoxClient
from stellwerk_fw.link import radio
from stellwerk_fw.link.frames import Deframer
from stellwerk_fw.onboard.unit import CYCLE_MS
from stellwerk_hil._emulator.cab import PinCab
from stellwerk_hil._emulator.harness import Harness
from stellwerk_hil._emulator.image import emulator_image
from stellwerk_hil._emulator.pico import Pico

pytestmark = [pytest.mark.emulator, pytest.mark.longest]

POST = """
format = 2
supervision = {{ stopping = 100, braking = 70, creep_speed = 20, position_error = 1 }}
track.In = {{ ends = ["in", "s"], length = 200, one_way = true }}
track.Out = {{ ends = ["s", "out"], length = 60, one_way = true }}
signal.S = {{ at = "s", into = "Out" }}
block.L{0} = {{ at = "in", kind = "automatic" }}
block.L{1} = {{ at = "out", kind = "automatic" }}
balise.A = {{ on = "In", at = 165, tag = {0}1 }}
balise.B = {{ on = "In", at = 175, tag = {0}2 }}
"""


def test_a_unit_crosses_without_stopping_and_no_cycle_is_late(tmp_path):
    with line_in(tmp_path, POST.format(1, 2), POST.format(2, 3)) as line:
        rig = line.rig
        line("train T express on In towards s at 38; set S-out")
        members = [post.tables for post in rig.posts]
        keys = b"".join(rig.fleet.files_for(tables)[radio.KEY_FILE] for tables in members)
        wiring = wiring_for(tmp_path / "A.toml", None, "express", remember=False)
        line.train.unit = cab = PinCab(wiring, keys, 1, pack_atlas(members))
        line("drive T reckless; expect train T on Out within 1min")
        since = len(line.speeds)
        line("in B expect train T on In within 30s; wait 2s")
        figures = cab.link.meter()
        assert min(line.speeds[since:]) > 1
        assert cab.display().to_go_m > 100
    assert figures.worst_us / 1000 + figures.latest_ms < CYCLE_MS / 2


def test_a_box_with_two_lines_has_room_for_a_radio_and_names_itself_on_it(tmp_path):
    (tmp_path / "A.toml").write_text(POST.format(1, 2) + "timing = { startup_s = 0.1 }")
    (tmp_path / "A.box.toml").write_text(
        'radio = "uart"\n[block.L1]\nlink = "played"\n[block.L2]\nlink = "uart"\n'
    )
    wiring = wiring_for(tmp_path / "A.toml", None, None, remember=False)
    build = service_build(wiring, bytes(32), inspected=True)
    pico, spoken = Pico(emulator_image(), build.files | build.first_files), bytearray()
    Harness(pico, wiring)
    pico.mcu.uart[wiring.board.buses["radio"][0]].on_byte = spoken.append
    pico.run(6000)
    client = BoxClient(pico.link(), wiring.tables)
    kinds = [frame[0] for frame in Deframer(100).feed(bytes(spoken))]
    assert kinds[:4] == [radio.NAME, radio.CALL] * 2
    assert client.link.meter().free_bytes > 10_000
