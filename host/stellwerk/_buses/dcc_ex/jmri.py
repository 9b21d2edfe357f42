"""How JMRI names what is on a station."""

from stellwerk._buses.interface import JmriThing

# By the turnout's feedback. JMRI takes a pin that is high for closed.
_TURNOUTS = {
    "MONITORING": "turnout {}",
    "BSTURNOUT": "turnout {}",
    "EXACT": "output {} inverted",
    "BSOUTPUT": "output {} inverted",
}


def words_for(thing: JmriThing, *, has_station: bool) -> str:
    """A DCC mast that names no connection is on JMRI's default one."""
    is_ours = ".dccpp." in thing.hardware
    if thing.kind == "mast":
        is_sent = thing.dcc_address is not None and (is_ours if thing.hardware else has_station)
        return f"signal {thing.dcc_address} {thing.dcc_aspects}" if is_sent else ""
    if not is_ours:
        return ""
    if thing.kind == "sensor":
        return f"sensor {thing.suffix}"
    return _TURNOUTS.get(thing.setting("feedback"), "accessory {}").format(thing.suffix)
