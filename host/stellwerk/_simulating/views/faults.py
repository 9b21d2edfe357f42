"""The faults that are switched on in a simulation, as notices with the words that mend each."""

import math
from collections.abc import Iterator

from stellwerk._operating.views.view import Json
from stellwerk._simulating.railway.cuts import Cut
from stellwerk._simulating.railway.locomotive import Locomotive
from stellwerk._simulating.railway.radio import USUAL_LOSS
from stellwerk._simulating.railway.railway import Railway
from stellwerk._simulating.railway.supervised import SupervisedTrain
from stellwerk._simulating.railway.trains import Train
from stellwerk._simulating.rig.rig import Rig


def faults_of(rig: Rig) -> Iterator[Json]:
    railway, track = rig.railway, rig.railway.track
    yield from _of_lineside(railway)
    for name, train in railway.trains.items():
        yield from _of_train(name, train)
    for name, faults in rig.links.faults.items():
        if not faults.is_on and name in rig.post.layout.block_lines:
            yield _fault(f"The link of line {name} is broken.", "link", name, "on")
    if not railway.has_air:
        yield _fault("The air is low.", "air", "ok")
    if track.rail != track.declared_rail:
        yield _fault(f"The rail is {track.rail}, undeclared.", "rail", track.declared_rail)
    elif track.rail == "greasy":
        yield _fault("The rail is greasy.", "rail", "wet")
    if (loss := rig.fleet.channel.loss) > USUAL_LOSS:
        text = f"The radio loses {100 * loss:g} % of its frames."
        yield _fault(text, "channel", "loss", f"{100 * USUAL_LOSS:g}")


def _of_lineside(railway: Railway) -> Iterator[Json]:
    track = railway.track
    for name, machine in track.machines.items():
        if machine.is_jammed:
            yield _fault(f"Points {name} are jammed.", "mend", name)
    for name, head in track.heads.items():
        if head.is_jammed:
            yield _fault(f"Signal {name} is jammed.", "mend", name)
    for name, barriers in track.barriers.items():
        if barriers.is_jammed or barriers.is_welded:
            state = "jammed" if barriers.is_jammed else "welded"
            yield _fault(f"Level crossing {name} is {state}.", "mend", name)
    for name, deck in track.decks.items():
        if deck.is_jammed or deck.welded:
            state = "is jammed" if deck.is_jammed else "has a welded contact"
            yield _fault(f"The deck of {name} {state}.", "mend", name)
    for name in filter(railway.is_shunted, railway.layout.sections):
        yield _fault(f"Section {name} is shunted.", "vacate", name)
    for sensor in railway.sensors:
        if sensor.state != "ok":
            text = f"The {sensor.site.title.removeprefix('the ')} is {sensor.state}."
            yield _fault(text, "sensor", sensor.site.joint, "ok")
    for name in sorted(railway.deaf):
        yield _fault(f"The detector of {name} is blind.", "detector", name, "ok")


def _of_train(name: str, train: Train) -> Iterator[Json]:
    if isinstance(train, Locomotive) and train.stalled_s:
        end = f" for {math.ceil(train.stalled_s)} s more" if train.stalled_s < math.inf else ""
        yield _fault(f"Train {name} is stalled{end}.", "stall", name, "for", "0s")
    if isinstance(train, Cut) and not train.has_hand_brake:
        yield _fault(f"The hand brake of {name} has failed.", "hand-brake", name, "ok")
    if isinstance(train, SupervisedTrain):
        if not train.modem.is_on:
            yield _fault(f"The radio of {name} is off.", "radio", name, "on")
        if train.wheel.is_dead:
            yield _fault(f"The odometer of {name} is dead.", "odometer", name, "ok")
        if count := train.reader.to_miss:
            yield _fault(f"Train {name} has balises to miss: {count}.", "miss", name, "0")


def _fault(text: str, *mend: str) -> Json:
    return {"level": "fault", "text": text, "kind": "box", "name": "", "mend": list(mend)}
