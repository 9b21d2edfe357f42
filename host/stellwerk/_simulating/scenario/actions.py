"""Statements that do something: to the box, to the lineside, or to time."""

from stellwerk._describing.layout.model import Layout, Lie
from stellwerk._operating.commands.forms import Form
from stellwerk._operating.commands.words import SlipError
from stellwerk._simulating.rig.rig import Rig

_TRAIL_MS = 2000


def _shunt(rig: Rig, section: str, *, on: bool) -> None:
    rig.railway.shunt(section, on=on)
    rig.react()


def _trail(rig: Rig, points: str, ms: int = _TRAIL_MS) -> None:
    rig.tell("fault", f"the blades of points {points} are forced open")
    rig.railway.machine(points).force_open(ms)
    rig.react()


def _jam(rig: Rig, name: str, *, jammed: bool = True) -> None:
    part = rig.railway.part(name)
    rig.tell("fault", f"{name} is {'jammed' if jammed else 'mended'}")
    (part.jam if jammed else part.mend)()
    rig.react()


def _weld(rig: Rig, crossing: str) -> None:
    rig.tell("fault", f"the contact of level crossing {crossing} is welded")
    rig.railway.barriers(crossing).is_welded = True
    rig.react()


def _check_weld(layout: Layout, name: str) -> None:
    if not layout.level_crossings[name].proving:
        raise SlipError(f"level crossing {name} has no contact", "Remove its `proving = false`.")


def _check_hand(layout: Layout, name: str, _: str) -> None:
    if layout.points[name].drive != "hand":
        raise SlipError(
            f"points {name} are not worked by hand", 'Use `lever`, or give them drive = "hand".'
        )


def _hand(rig: Rig, name: str, lie: Lie) -> None:
    rig.tell("train", f"points {name} are pulled {lie} by hand")
    rig.railway.pull_by_hand(name, lie)
    rig.react()


def _air(rig: Rig, pressure: str) -> None:
    rig.tell("fault", f"the air pressure is {pressure}")
    rig.railway.set_air(ok=pressure == "ok")
    rig.react()


def _track_power(rig: Rig, state: str) -> None:
    rig.tell("fault", f"the track's power is {state}")
    rig.railway.set_power(on=state == "on")
    rig.react()


def _frame(rig: Rig, state: str) -> None:
    rig.tell("box", f"the frame is switched {state}")
    rig.terminals.switch_frame(is_out=state == "out")
    rig.react()


def _detector(rig: Rig, section: str, state: str) -> None:
    rig.tell("fault", f"the detector of {section} is {state}")
    rig.railway.set_detector(section, works=state == "ok")
    rig.react()


def _seed(rig: Rig, seed: float) -> None:
    rig.fleet.channel.chance.seed(seed)
    rig.links.chance.seed(seed)


ACTIONS = (
    Form("occupy SECTION", "Shunt a track circuit", lambda rig, name: _shunt(rig, name, on=True)),
    Form("vacate SECTION", "Lift that shunt", lambda rig, name: _shunt(rig, name, on=False)),
    Form("detector SECTION blind|ok", "While a track circuit is blind, it reads clear", _detector),
    Form("track-power off|on", "While it is off, every detector reads clear", _track_power),
    Form("trail POINTS [for TIME]", "Force the blades open; they spring back", _trail),
    Form("hand POINTS normal|reverse", "Pull hand points over", _hand, _check_hand),
    Form("jam POINTS|SIGNAL|CROSSING|DECK", "It does not close, or does not prove stop", _jam),
    Form(
        "weld CROSSING", "Its contact proves closed, wherever the barriers are", _weld, _check_weld
    ),
    Form(
        "mend POINTS|SIGNAL|CROSSING|DECK",
        "Undo a jam or a weld",
        lambda rig, name: _jam(rig, name, jammed=False),
    ),
    Form("frame out|in", "While it is out, all is worked as if it had no lever", _frame),
    Form("air low|ok", "Set the air pressure", _air),
    Form(
        "power-cycle [for TIME]",
        "Cut the box's power and restart it",
        lambda rig, off_ms=0: rig.power_cycle(off_ms),
    ),
    Form("seed NUMBER", "Seed the losses of the radio and of links", _seed),
    Form("wait TIME", "Let time pass", lambda rig, ms: rig.run(ms)),
)
