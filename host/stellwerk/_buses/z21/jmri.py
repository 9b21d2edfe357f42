"""How JMRI names what is on a Z21."""

import re

from stellwerk._buses.interface import JmriThing


def words_for(thing: JmriThing, *, has_station: bool) -> str:
    """LocoNet's things do not say whether they are reached through a Z21."""
    if thing.kind == "mast":
        is_ours = ".roco.z21." in thing.hardware or (
            has_station and (".loconet." in thing.hardware or not thing.hardware)
        )
        is_sent = is_ours and thing.dcc_address is not None
        return f"signal {thing.dcc_address} {thing.dcc_aspects}" if is_sent else ""
    if ".roco.z21." in thing.hardware and thing.kind == "turnout":
        # JMRI's thrown is the green output.
        return f"turnout {thing.suffix} inverted"
    if ".roco.z21." in thing.hardware and thing.kind == "sensor":
        # It counts a CAN module's inputs from 0.
        on_can = re.fullmatch(r"(\d{1,5}):([0-7])", thing.suffix)
        return f"can {on_can[1]}:{int(on_can[2]) + 1}" if on_can else _on_rbus(thing.suffix)
    if ".loconet." in thing.hardware and has_station:
        return f"{'loconet' if thing.kind == 'sensor' else 'turnout'} {thing.suffix}"
    return ""


def _on_rbus(suffix: str) -> str:
    return f"rbus {suffix}" if suffix.isdecimal() else ""
