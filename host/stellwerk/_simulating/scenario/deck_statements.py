"""What a scenario can do to turntables, traversers and sector plates, and expect of them."""

from stellwerk._describing.layout.model import Layout
from stellwerk._operating.commands.forms import Form
from stellwerk._operating.commands.reader import check_road
from stellwerk._operating.commands.words import SlipError
from stellwerk._simulating.rig.rig import Rig
from stellwerk._simulating.scenario.claims import Verdict

_KNOCK_MS = 2000


def _push(rig: Rig, name: str, road: str, tail: str = "") -> None:
    stand = rig.layout.decks[name].stand_at(road, is_tail=bool(tail))
    rig.tell("train", f"{name} is pushed to {stand.name} by hand")
    rig.railway.move_deck(name, stand)
    rig.react()


def _knock(rig: Rig, name: str, ms: int = _KNOCK_MS) -> None:
    rig.tell("fault", f"{name} is knocked out of line")
    rig.railway.deck(name).force_open(ms)
    rig.react()


def _check_contacts(layout: Layout, name: str) -> None:
    if not layout.decks[name].detection:
        raise SlipError(f"{name} has no contacts", "Remove its `detection = false`.")


def _weld(rig: Rig, name: str) -> None:
    rig.tell("fault", f"the contact at which {name} stands is welded")
    rig.railway.deck(name).weld()
    rig.react()


def _state(rig: Rig, name: str, wanted: str) -> Verdict:
    return rig.status.deck(name) == wanted, f"{name} is {rig.status.deck_in_words(name)}"


def _stands(rig: Rig, name: str, road: str, tail: str = "") -> Verdict:
    stand = rig.railway.track.decks[name].stand
    is_there = stand == rig.layout.decks[name].stand_at(road, is_tail=bool(tail))
    return is_there, f"{name} stands {f'at {stand.name}' if stand else 'between its roads'}"


DECK_ACTIONS = (
    Form("push DECK ROAD [tail]", "Move it by hand", _push, check_road),
    Form("knock DECK [for TIME]", "Force it out of line; it then goes back", _knock),
    Form("weld DECK", "The contact at which it stands stays closed", _weld, _check_contacts),
)
DECK_CLAIMS = (
    Form(
        "deck DECK aligned|moving|failed|displaced|unproved|undetected", "The box's report", _state
    ),
    Form("deck DECK at ROAD [tail]", "The railway", _stands, check_road),
)
