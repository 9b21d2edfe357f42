"""Supervised and automatic trains at turntables, traversers and sector plates."""

from deck_layouts import FIDDLE, shed

COMES_ON = """loco L shunter on Coal towards a at 30; set a.on-r1.off/s; throttle L 30
expect route a.on-r1.off/s free within 1min; expect train L stopped within 1min; throttle L 0
wait 2s"""


def test_a_locomotive_is_carried_to_another_road_and_keeps_its_facing(failure_of):
    leaves = """set r2.off-stop2/s; throttle L 30 forward; expect train L on TT for 10s
    throttle L 30 backward; expect train L on Shed2 within 30s
    expect train L stopped within 1min"""
    assert not failure_of(shed(), f"{COMES_ON}; align TT r2; wait 6s; {leaves}")


def test_after_a_turn_by_hand_it_stays_until_its_facing_is_given(play):
    events = play(
        shed('drive = "hand"'),
        f"""{COMES_ON}; push TT a tail; wait 6s; set a.off-Out/s; throttle L 30 forward
        expect train L stopped for 10s; name L on TT towards a; throttle L 30 forward
        expect train L on Coal within 30s""",
    )
    assert any("cannot tell which way it now faces" in each for each in events)


def test_an_onboard_unit_stops_its_train_short_of_a_deck(failure_of):
    script = """train T railcar on Line towards w at 100; set H-stop1; drive T reckless
    expect train T on Coal within 2min; expect train T on Coal for 1min; expect train T stopped"""
    assert not failure_of(shed(), script)


def test_no_train_is_sent_over_a_deck_by_itself(failure_of):
    failure = failure_of(FIDDLE, "loco L shunter on Line towards w at 50; send L to F2")
    assert "no main routes lead it" in str(failure)
