"""How JMRI names what is on a station."""

import re

from stellwerk._buses.interface import JmriThing

LAST_ASPECT = 31
_KINDS = {
    "MONITORING": "turnout",
    "BSTURNOUT": "turnout",
    "EXACT": "output",
    "BSOUTPUT": "output",
}
_ASPECTS = {
    "caution": ("Approach", "Caution"),
    "clear": ("Clear", "Proceed"),
    "caution-diverging": ("Diverging Approach", "Approach", "Caution"),
    "clear-diverging": ("Diverging Clear", "Diverging Approach", "Approach", "Caution"),
}


def words_for(thing: JmriThing, *, has_station: bool) -> str:
    """A DCC mast does not say which system sends its packets."""
    if thing.kind == "mast":
        return _mast(thing) if has_station else ""
    if ".dccpp." not in thing.hardware:
        return ""
    own = _KINDS.get(thing.setting("feedback"), "accessory")
    return f"{'sensor' if thing.kind == 'sensor' else own} {thing.suffix}"


def _mast(thing: JmriThing) -> str:
    found, numbers = re.fullmatch(r"\w+\$dsm:.*\((\d+)\)", thing.system_name), thing.aspects
    if not (found and "0" in (numbers.get("Stop"), numbers.get("Danger"))):
        return ""
    usable = {name: n for name, n in numbers.items() if n in map(str, range(1, LAST_ASPECT + 1))}
    chosen = {
        ours: next(filter(None, map(usable.get, theirs)), "") for ours, theirs in _ASPECTS.items()
    }
    return f"signal {found[1]} " + " ".join(f"{aspect}={each}" for aspect, each in chosen.items())
