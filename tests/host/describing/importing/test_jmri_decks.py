"""JMRI's turntables and traversers, in the forms that its source writes."""

import pytest

from small_panels import import_panel, panel, point, segment
from wired_station import wired


def roads(ident, connection, count):
    blocks = ["West", "Main", "Bay", "East"]
    return "".join(
        point(f"end{n}", 100 * n, 300, kind="END_BUMPER")
        + segment(f"T{n}", blocks[n], f"{ident}.{connection(n)}", f"end{n}")
        for n in range(count)
    )


def turntable(turnouts=(1, 2, 3), connection="TURNTABLE_RAY_{}".format, block="Junction"):
    """The first two rays are in line, and the last has no track."""
    rays = "".join(
        f'<raytrack angle="{angle}" index="{n}" turnoutstate="{"closed" if n == 2 else "thrown"}" '
        + (f'turnout="DT{turnouts[n]}"/>' if turnouts[n:] else "/>")
        for n, angle in enumerate((270.0, 90.0, 120.0, 300.0))
    )
    table = (
        f'<layoutturntable ident="TUR1" blockname="{block}" radius="20.0" xcen="200" ycen="100" '
        f'turnoutControlled="{"yes" if turnouts else "no"}">{rays}</layoutturntable>'
    )
    return panel(table + roads("TUR1", connection, 3))


@pytest.mark.parametrize("connection", ["TURNTABLE_RAY_{}".format, lambda n: 50 + n])
def test_a_turntable_is_worked_by_the_turnouts_of_its_rays(tmp_path, connection):
    path, control, _ = import_panel(tmp_path, turntable(connection=connection))
    deck = control.layout.decks["TUR1"]
    assert deck.lines == (("TUR1.0", "TUR1.1"), ("TUR1.2", "TUR1.2.end"))
    assert [stand.name for stand in deck.positions] == ["TUR1.0", "TUR1.1", "TUR1.2"]
    with wired(path) as box:
        assert not box.ask("align", "TUR1", "TUR1.1")
        box.run(500)
        assert box.heard("accessory", 1, 2, 3) == [0, 1, 1]


def test_a_ray_with_a_turnout_and_no_track_is_the_tail_of_the_one_opposite(tmp_path):
    _, _, board = import_panel(tmp_path, turntable((1, 2, 3, 4)))
    assert 'TUR1."to-tur1.2-tail" = "dcc-ex accessory 4"' in board


def test_a_turnout_of_two_rays_is_not_wired(tmp_path):
    _, _, board = import_panel(tmp_path, turntable((1, 2, 2)))
    assert sum(line.startswith('# TUR1."to-') for line in board) == 2


def test_with_no_turnouts_it_is_pushed_by_hand_and_needs_its_own_detector(tmp_path):
    _, control, board = import_panel(tmp_path, turntable((), block=""))
    assert control.layout.decks["TUR1"].is_by_hand
    assert {'# TUR1.clear = "?"', '# TUR1."at-tur1.2" = "?"'} <= set(board)


def test_a_traverser_has_its_slots_in_pairs(tmp_path):
    slots = "".join(
        f'<slot offset="{25 * (n // 2)}" index="{n}" turnout="DT{n + 1}" turnoutstate="thrown"/>'
        for n in range(4)
    )
    table = (
        '<layouttraverser ident="TRV1" blockname="Main" slotoffset="25.0" orientation="0" '
        f'xcen="200" ycen="100" deckwidth="50.0" turnoutControlled="yes">{slots}</layouttraverser>'
    )
    _, control, board = import_panel(
        tmp_path, panel(table + roads("TRV1", "TRAVERSER_SLOT_{}".format, 3))
    )
    layout = control.layout
    assert layout.decks["TRV1"].lines == (("TRV1.0", "TRV1.1"), ("TRV1.2", "TRV1.2.end"))
    assert len(layout.sections[layout.pieces["TRV1"].section]) == 1
    assert 'TRV1."to-trv1.2" = "dcc-ex accessory 3"' in board
