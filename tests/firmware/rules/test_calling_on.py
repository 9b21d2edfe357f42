"""Level crossings with no contact, and calling a shunt on over one that has failed."""

from layouts import working
from sketches import line


def over(*crossings):
    return line("W A>:both In Road Mid Lane Out B> E") + "[level_crossing]\n" + "\n".join(crossings)


BARRIERS = 'LC = { on = ["Road"], call_on = true, close_s = 6 }'
LIGHTS = over('LC = { on = ["Road"], proving = false, close_s = 8 }')
FAILED = "wait 6s; jam LC; set A-B/s; expect signal A stop for 7s"


def test_lights_give_their_whole_warning_each_time(play):
    waits = "set A-B; expect signal A stop for 7.9s; expect signal A proceed within 0.2s"
    play(LIGHTS, f"set A-B; wait 7s; cancel A-B; wait 100ms; {waits}; expect bell off for 20s")


def test_a_shunt_passes_a_failed_crossing_only_when_it_is_called_on(play):
    events = play(
        over(BARRIERS),
        f"""{FAILED}; call-on A-B/s; expect signal A shunt; expect bell on
        set A-B/s; expect signal A stop for 3s; set A-B/s; call-on A-B/s; expect signal A shunt
        mend LC; expect signal A shunt for 8s; jam LC; expect signal A stop""",
    )
    assert "route A-B/s is called on over a failed level crossing" in events


def test_a_call_on_is_refused_in_a_signallers_words(play):
    events = play(
        over(BARRIERS),
        """refused call-on A-B/s; set A-B/s; refused call-on A-B/s; cancel A-B/s; wait 3s
        jam LC; set A-B; wait 7s; refused call-on A-B; expect signal A stop""",
    )
    assert [each.partition("refused: ")[2] for each in events if "refused" in each] == [
        "route A-B/s must be set before it is called on",
        "no level crossing that allows a call-on has failed on route A-B/s",
        "only a shunt is called on, and A-B is a main route",
    ]


def test_a_crossing_without_the_key_allows_none(play):
    events = play(working("crossing"), "jam LC; set A-B; wait 11s; refused call-on A-B")
    assert events[-1].endswith("goes over no level crossing that has `call_on = true`")


def test_a_welded_contact_does_not_cut_the_warning_short(play):
    play(
        over(BARRIERS),
        """weld LC; wait 20s; set A-B/s; call-on A-B/s; expect signal A stop for 5.8s
        expect signal A shunt within 0.4s""",
    )


def test_every_other_crossing_must_still_close(play):
    play(
        over(BARRIERS, 'L2 = { on = ["Lane"], close_s = 6 }'),
        f"""jam L2; {FAILED}; call-on A-B/s; expect signal A stop for 9s
        mend L2; expect signal A shunt within 6s""",
    )


def test_a_shunt_that_is_past_its_signal_can_be_called_on_until_it_is_cancelled(play):
    play(
        over(BARRIERS),
        """occupy W; set A-B/s; expect signal A shunt within 6s; occupy In; vacate W; wait 1s
        jam LC; wait 7s; call-on A-B/s; expect signal A stop
        occupy Road; vacate In; occupy Mid; vacate Road; wait 1s
        cancel A-B/s; refused call-on A-B/s""",
    )


def test_a_power_cut_ends_a_call_on(play):
    play(over(BARRIERS), f"{FAILED}; call-on A-B/s; power-cycle; wait 9s; {FAILED}")
