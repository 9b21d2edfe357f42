"""What the box logs and counts of a scan, and what it hands to the next."""

import struct

import pytest

from idle_box import IdleBox
from layouts import BLOCK_LINE, example
from stellwerk_fw.box.journal import CAPACITY, ENTRY, Journal
from stellwerk_fw.rules import codes
from stellwerk_fw.rules import elements as e

LAYOUTS = {
    "frame": example("frame"),
    "yard": example("yard"),
    "remembering": example("loop", ("[rules]", "[rules]\nremember_trains = true")),
    "block": BLOCK_LINE,
}
CUTS = {
    codes.TOO_FAST: codes.CUT_TOO_FAST,
    codes.TOO_CLOSE: codes.CUT_TOO_CLOSE,
    codes.TOWARDS_DEPARTURE: codes.CUT_TOWARDS_DEPARTURE,
    codes.UNTIMED: codes.CUT_UNTIMED,
}
BOX_ALARMS = {
    e.SignalBox.air_low.mask: codes.AIR_LOW,
    e.SignalBox.wiring_faulty.mask: codes.CHIP_LOST,
}
POINTS_ALARMS = {
    e.Points.trailed.mask: codes.POINTS_TRAILED,
    e.Points.failed.mask: codes.POINTS_FAILED,
}
ROUTE_ALARMS = {e.Route.timing_cancel.mask: codes.TIMED_CANCEL}


@pytest.mark.parametrize(
    ("layout", "kind", "reported", "alarms"),
    [
        ("frame", "box", e.SignalBox.reported, BOX_ALARMS),
        ("yard", "yards", e.Yard.reported, CUTS),
        (
            "frame",
            "level_crossings",
            e.LevelCrossing.reported,
            {e.LevelCrossing.failed.mask: codes.CROSSING_FAILED},
        ),
        ("frame", "levers", e.Lever.reported, {e.Lever.misplaced.mask: codes.LEVER_MISPLACED}),
        ("remembering", "sections", e.Section.reported, {e.Section.lost.mask: codes.SECTION_LOST}),
        ("frame", "points", e.Points.reported, POINTS_ALARMS),
        ("frame", "signals", e.Signal.reported, {e.Signal.failed.mask: codes.SIGNAL_FAILED}),
        ("frame", "routes", e.Route.reported, ROUTE_ALARMS),
        ("block", "routes", e.Route.reported, ROUTE_ALARMS),
    ],
)
def test_each_alarm_is_logged_once_as_it_rises_and_nothing_else_is(
    tmp_path, layout, kind, reported, alarms
):
    box = IdleBox(LAYOUTS[layout], tmp_path)
    for element in [codes.BOX] if kind == "box" else getattr(box.numbers, kind).values():
        for flag in (1 << bit for bit in range(8) if reported.mask >> bit & 1):
            entries = [(alarms[flag], element)] if flag in alarms else []
            logged = [box.show(element, flags) for flags in (flag, flag, 0, flag, 0)]
            assert logged == [entries, [], [], entries, []]


def test_all_the_alarms_of_one_scan_are_logged(tmp_path):
    box = IdleBox(example("loop"), tmp_path)
    points, signal = box.numbers.points["P3"], box.numbers.signals["A"]
    route = box.numbers.routes["A-N2"]
    box.report[points], box.report[signal] = e.Points.failed.mask, e.Signal.failed.mask
    box.report[route] = e.Route.timing_cancel.mask
    assert box.show(codes.BOX, e.SignalBox.air_low.mask) == [
        (codes.AIR_LOW, codes.BOX),
        (codes.POINTS_FAILED, points),
        (codes.SIGNAL_FAILED, signal),
        (codes.TIMED_CANCEL, route),
    ]
    assert (box.counters, box.unsaved) == ([0, 0, 1], True)


def test_a_flood_of_alarms_goes_round_the_ring_in_order_and_with_its_time(tmp_path):
    box = IdleBox(LAYOUTS["remembering"], tmp_path)
    numbers, both = box.numbers, e.Points.trailed.mask | e.Points.failed.mask
    flood = [(codes.SECTION_LOST, number) for number in sorted(numbers.sections.values())]
    flood += [
        (code, number) for number in numbers.points.values() for code in POINTS_ALARMS.values()
    ]
    flood += [(codes.SIGNAL_FAILED, number) for number in numbers.signals.values()]
    for second in range(1, CAPACITY):
        first = box.journal.written
        for code, number in flood:
            flags = both if code in POINTS_ALARMS.values() else e.Signal.failed.mask
            box.report[number] = flags * (second % 2)
        box.take_note(1000, codes.NO_COMMAND, 0, codes.ACCEPTED)
        assert list(struct.iter_unpack(ENTRY, box.journal.since(first))) == [
            (serial, second, *entry) for serial, entry in enumerate(flood * (second % 2), first)
        ]
    assert box.journal.written > 2 * CAPACITY


@pytest.mark.parametrize(
    ("command", "reason", "logged", "counters"),
    [
        (codes.RESET, codes.ACCEPTED, [(codes.RESET_DONE, 9)], [1, 0, 0]),
        (codes.RELEASE, codes.ACCEPTED, [(codes.EMERGENCY_RELEASE, 9)], [0, 1, 0]),
        (codes.RESET, codes.POINTS_NOT_TRAILED, [], [0, 0, 0]),
        (codes.RELEASE, codes.NOT_LOCKED, [], [0, 0, 0]),
        (codes.SET, codes.ACCEPTED, [], [0, 0, 0]),
        (codes.CALL_ON, codes.ACCEPTED, [(codes.CALLED_ON, 9)], [0, 0, 0]),
        (codes.WHOLLY_ON, codes.ACCEPTED, [(codes.VOUCHED_WHOLLY_ON, 9)], [0, 0, 0]),
    ],
)
def test_only_accepted_resets_and_releases_are_counted(tmp_path, command, reason, logged, counters):
    box = IdleBox(BLOCK_LINE, tmp_path)
    box.news()
    box.take_note(20, command, 9, reason)
    assert (box.news(), box.counters, box.unsaved) == (logged, counters, any(counters))


def test_an_entry_bears_the_whole_seconds_since_start_up(tmp_path):
    box = IdleBox(BLOCK_LINE, tmp_path)
    for elapsed_ms in (700, 299, 1, 600, 2500):
        box.take_note(elapsed_ms, codes.RESET, 9, codes.ACCEPTED)
    assert [box.journal.entry(serial)[0] for serial in range(1, 6)] == [0, 0, 1, 1, 4]


@pytest.mark.parametrize(("asked", "first"), [(0, 6), (CAPACITY, CAPACITY)])
def test_the_log_gives_what_it_still_holds_from_the_entry_asked_for(asked, first):
    journal = Journal()
    for serial in range(CAPACITY + 6):
        journal.record(codes.SIGNAL_FAILED, 100 + serial)
    assert list(struct.iter_unpack(ENTRY, journal.since(asked))) == [
        (serial, 0, codes.SIGNAL_FAILED, 100 + serial) for serial in range(first, CAPACITY + 6)
    ]


def test_timers_gain_no_more_than_a_second_from_a_stall(tmp_path):
    box = IdleBox(BLOCK_LINE, tmp_path)
    for elapsed_ms in (20, 1000, 60_000):
        box.decide(elapsed_ms, codes.NO_COMMAND, 0)
    assert [scan[0] for scan in box.scans] == [20, 1000, 1000]


def test_the_boxs_own_command_takes_only_a_scan_that_has_no_other(tmp_path):
    box = IdleBox(BLOCK_LINE, tmp_path)
    box.state[e.SignalBox.own_command.place] = codes.SET
    box.state[e.SignalBox.own_target.place] = 80
    box.decide(20, codes.CANCEL, 9)
    box.decide(20, codes.NO_COMMAND, 0)
    assert box.scans == [(20, codes.CANCEL, 9 * codes.ROW), (20, codes.SET, 80)]
