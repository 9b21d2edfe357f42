"""The statements and claims of a gravity yard."""

from stellwerk._describing.layout.model import Layout
from stellwerk._operating.commands.forms import Form
from stellwerk._operating.commands.words import SlipError
from stellwerk._simulating.railway.body import NoRoomError
from stellwerk._simulating.railway.cuts import Cut
from stellwerk._simulating.rig.rig import Rig
from stellwerk._simulating.scenario.claims import Verdict
from stellwerk._simulating.scenario.failure import FailureError

_MOST_WAGONS = 200


def _check_wagons(_: Layout, __: str, wagons: float, ___: str) -> None:
    if wagons not in range(1, _MOST_WAGONS + 1):
        raise SlipError(f"a cut cannot have {wagons:g} wagons", f"Give 1 to {_MOST_WAGONS}.")


def _place(rig: Rig, name: str, wagons: float, yard: str) -> None:
    try:
        rig.railway.add(Cut(name, rig.railway.track, rig.layout.yards[yard], int(wagons)))
    except NoRoomError as error:
        raise FailureError(f"room for cut {name}", str(error)) from None
    rig.tell("train", f"cut {name} stands at signal {rig.layout.yards[yard].signal}")
    rig.react()


def _hand_brake(rig: Rig, name: str, state: str) -> None:
    if not isinstance(cut := rig.railway.trains.get(name), Cut):
        raise FailureError(f"cut {name} on the layout", "it is a train" if cut else "it has left")
    cut.has_hand_brake = state == "ok"
    rig.tell("fault", f"the hand brake of cut {name} is {state}")


def _retarder(rig: Rig, name: str, wanted: str) -> Verdict:
    state = "released" if name in rig.railway.track.released else "applied"
    return state == wanted, f"the retarder of {name} is {state}"


def _caught(rig: Rig, name: str, wanted: str) -> Verdict:
    reason = rig.status.caught(name)
    return reason == wanted, f"{name} has caught: {reason}"


YARD_ACTIONS = (
    Form("cut NAME of NUMBER at YARD", "Put so many wagons at its signal", _place, _check_wagons),
    Form("hand-brake TRAIN ok|failed", "Break or mend a cut's brakes", _hand_brake),
)
YARD_CLAIMS = (
    Form("retarder YARD applied|released", "The railway", _retarder),
    Form("caught YARD nothing|too-fast|too-close|departure|untimed", "The box's report", _caught),
)
