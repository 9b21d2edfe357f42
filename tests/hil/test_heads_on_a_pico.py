"""The highest rate of axles, on an emulated Pico with as many heads as it has pins for."""

import pytest

from breadboards import wiring_in
from stellwerk._building.wiring.boards import BOARDS
from stellwerk._describing.control.counting import SHORTEST_PHASE_MS
from stellwerk._operating.clients.status import Command
from stellwerk_hil._measuring import emulated_box

pytestmark = pytest.mark.emulator

HEADS, AXLES = 12, 28
# The emulator's flash takes no time, so its longest write is taken off each phase instead.
PAGE_PROGRAM_MS = 3
SECTIONS = [f"T{at:02}" for at in range(HEADS - 1)]
PHASES = (("a", False), ("b", False), ("a", True), ("b", True))


def wiring_of(folder):
    layout = "format = 2\n[timing]\nstartup_s = 0\nclear_s = 0\nrelease_s = 0\n[track]\n"
    for at, name in enumerate(SECTIONS):
        layout += f'{name} = {{ ends = ["j{at}", "j{at + 1}"], length = 99, detector = "axles" }}\n'
    layout += '[signal]\nA = { at = "j0", into = "T00", proving = false }\n'
    pins = iter(BOARDS["pico"].pins)
    wires = [f"j{at}.wheel-{each}" for at in range(HEADS) for each in "ab"]
    board = '[pins]\nbox.heartbeat = "none"\n'
    board += "".join(f'{wire} = "GP{next(pins)}"\n' for wire in (*wires, "A.proceed", "box.bell"))
    return wiring_in(folder, board, layout)


def step(field, head, phase):
    """At the first joint, channel a lies on the far side."""
    channel, is_free = PHASES[phase]
    channel = {"a": "b", "b": "a"}[channel] if head == 0 else channel
    field.harness.set(f"j{head}.wheel-{channel}", on=is_free)


def shown(field):
    field.scan(3)
    status = field.box.status()
    return ["unknown" if status.is_count_unknown(n) else status.occupancy(n) for n in SECTIONS]


def test_all_heads_count_at_once_and_a_missed_edge_is_noticed(tmp_path):
    field = emulated_box(wiring_of(tmp_path))
    assert shown(field) == ["unknown"] * len(SECTIONS)
    for name in SECTIONS:
        assert field.box.command(Command("release", name)) is None
    assert shown(field) == ["clear"] * len(SECTIONS)
    idle = field.box.link.meter()

    # Each section holds two of the train's axles, so for a time every head has one on it.
    for beat in range(AXLES + 2 * HEADS):
        for phase in range(4):
            for head in range(HEADS):
                if 0 <= beat - 2 * head < AXLES:
                    step(field, head, phase)
            field.pico.run(SHORTEST_PHASE_MS - PAGE_PROGRAM_MS)
        if beat == AXLES - 3:
            assert shown(field) == ["occupied"] * len(SECTIONS)
    assert shown(field) == ["clear"] * len(SECTIONS)
    busy = field.box.link.meter()
    print(f"longest scan: {idle.worst_us} us idle, {busy.worst_us} us counting")
    assert busy.worst_us < 1000 * field.tables.control.layout.timing.scan_ms

    for phase in range(4):  # a whole axle, with no time for any interrupt
        step(field, 5, phase)
    assert shown(field) == ["clear"] * 4 + ["unknown"] * 2 + ["clear"] * 5
