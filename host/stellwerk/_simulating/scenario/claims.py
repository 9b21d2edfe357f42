"""What a scenario can expect. Each claim returns whether it holds, and what is seen."""

from collections.abc import Callable

from stellwerk._describing.trains.stock import KMH
from stellwerk._operating.clients.onboard import MESSAGES, Display
from stellwerk._operating.commands.forms import Form
from stellwerk._simulating.railway.locomotive import Locomotive
from stellwerk._simulating.railway.supervised import SupervisedTrain
from stellwerk._simulating.railway.trains import Train
from stellwerk._simulating.rig.rig import Rig
from stellwerk_fw.link import cab_codes

Verdict = tuple[bool, str]
_FURTHEST_LOOK_M = 20_000


def _signal(rig: Rig, name: str, wanted: str) -> Verdict:
    aspect = rig.status.aspect(name)
    holds = aspect != "stop" if wanted == "proceed" else wanted in aspect.split()
    return holds, f"signal {name} shows {aspect}"


def _bell(rig: Rig, wanted: str) -> Verdict:
    state = "on" if rig.status.bell else "off"
    return state == wanted, f"the bell is {state}"


def _points(rig: Rig, name: str, wanted: str) -> Verdict:
    state = rig.status.points(name)
    return state == wanted, f"points {name} are {state}"


def _route(rig: Rig, name: str, wanted: str) -> Verdict:
    state = rig.status.route(name)
    return state == wanted, f"route {name} is {state}"


def _section(rig: Rig, name: str, wanted: str) -> Verdict:
    state = rig.status.section(name)
    return state == wanted or (state, wanted) == ("lost", "occupied"), f"section {name} is {state}"


def _lever(rig: Rig, number: str, wanted: str) -> Verdict:
    state, stand = "free" if rig.status.is_free(number) else "locked", rig.status.lever(number)
    return wanted in (state, stand), f"lever {number} is {stand}, and {state}"


def _ground_frame(rig: Rig, name: str, wanted: str) -> Verdict:
    state = rig.status.ground_frame(name)
    is_free = rig.railway.track.unlocked.issuperset(rig.layout.ground_frames[name])
    holds = is_free if wanted == "free" else state == wanted and (state == "given" or not is_free)
    return holds, f"ground frame {name} is {state}, and its lock is {'off' if is_free else 'on'}"


def _blades(rig: Rig, name: str, wanted: str) -> Verdict:
    lie = rig.railway.track.machines[name].lie
    return lie == wanted, f"the blades of {name} lie {lie or 'open'}"


def _barriers(rig: Rig, name: str, wanted: str) -> Verdict:
    state = rig.railway.track.barriers[name].state
    return state == wanted, f"the barriers of {name} are {state}"


def _of_train(claim: Callable[..., Verdict]) -> Callable[..., Verdict]:
    def judge(rig: Rig, name: str, *values: object) -> Verdict:
        if name not in rig.railway.trains:
            return False, f"train {name} has left the layout"
        holds, seen = claim(rig, rig.railway.trains[name], *values)
        return holds, f"train {name} {seen}"

    return judge


def _on(_: Rig, train: Train, piece: str) -> Verdict:
    way = train.body.ways[-1]
    if train.body.to_joint_m < 0:
        return False, f"has its head beyond the boundary {way.end}"
    seen = f"is on {way.piece.name}, {train.body.to_joint_m:.1f} m short of {way.end}"
    return way.piece.name == piece, seen


def _below(_: Rig, train: Train, kmh: float = 0.0) -> Verdict:
    speed_kmh = abs(train.speed_mps) / KMH
    return speed_kmh <= kmh + 1e-9, f"runs at {speed_kmh:.1f} km/h" if speed_kmh else "is at rest"


def _near(rig: Rig, train: Train, signal: str, metres: float) -> Verdict:
    post = rig.layout.signals[signal]
    for passage, distance_m in train.body.ahead():
        if passage.end == post.joint and passage.piece.name != post.into and distance_m >= 0:
            return distance_m <= metres, f"is {distance_m:.1f} m short of signal {signal}"
        if distance_m > _FURTHEST_LOOK_M:
            break
    return False, f"is not heading for signal {signal}"


def _gone(rig: Rig, name: str) -> Verdict:
    gone = name not in rig.railway.trains
    return gone, f"train {name} {'has left' if gone else 'is on'} the layout"


def _of_display(claim: Callable[..., Verdict]) -> Callable[..., Verdict]:
    """Of its unit, or of the cab that supervises a plain locomotive."""

    def judge(rig: Rig, train: Train, *values: object) -> Verdict:
        if isinstance(train, SupervisedTrain):
            return claim(train.display, *values)
        if not isinstance(train, Locomotive):
            return False, "runs at a set speed, with its unit off"
        cab = rig.depot_of(train.body.name).desk.cabs.get(train.body.name)
        return claim(cab.display, *values) if cab else (False, "has no name, so is not supervised")

    return _of_train(judge)


def _brake(display: Display, wanted: str) -> Verdict:
    state = "on" if display.is_braking else "off"
    return state == wanted, f"has its unit's brake {state}: {display.words}"


def _output(name: str, wire: int) -> Form:
    def judge(display: Display, wanted: str) -> Verdict:
        state = "on" if display.outputs & wire else "off"
        return state == wanted, f"has its {name} {state}"

    return Form(f"{name} TRAIN on|off", "The unit's outputs", _of_display(judge))


def _told(display: Display, reason: str) -> Verdict:
    return display.reason == reason, f"is told {display.reason}: {display.words}"


def _located(display: Display) -> Verdict:
    is_lost = display.doubt_m < 0
    state = "is lost" if is_lost else "knows its place"
    return not is_lost, f"{state}, and is told that {display.words}"


def _interventions(rig: Rig, name: str, wanted: float) -> Verdict:
    train = rig.railway.trains.get(name)
    counted = train if isinstance(train, Locomotive) else rig.fleet.supervised.get(name)
    count = counted.interventions if counted else 0
    return count == wanted, f"train {name} has been braked by its unit {count} times"


_REASONS = "|".join(reason for reason, _ in MESSAGES.values())

CLAIMS = (
    Form("signal SIGNAL stop|proceed|caution|clear|diverging|shunt", "The box's outputs", _signal),
    Form("bell on|off", "The box's outputs", _bell),
    Form(
        "points POINTS normal|reverse|moving|failed|trailed|unproved|undetected",
        "The box's report",
        _points,
    ),
    Form("lever LEVER free|locked|normal|reverse", "Its lock, or where it stands", _lever),
    Form("ground-frame FRAME given|free|locked", "Free if its lock is off", _ground_frame),
    Form("route ROUTE held|free", "The box's report", _route),
    Form("section SECTION occupied|lost|locked|free", "The box's report", _section),
    Form("blades POINTS normal|reverse", "The railway", _blades),
    Form("barriers CROSSING up|down", "The railway", _barriers),
    Form("train TRAIN on PIECE", "Where its head is", _of_train(_on)),
    Form("train TRAIN stopped", "The railway", _of_train(_below)),
    Form("train TRAIN below KMH", "No faster than this", _of_train(_below)),
    Form("train TRAIN near SIGNAL METRES", "At most so far short of it", _of_train(_near)),
    Form("train TRAIN located", "Its unit knows where it is", _of_display(_located)),
    Form("train TRAIN gone", "It has left the layout", _gone),
    Form(f"train TRAIN told {_REASONS}", "The cab display", _of_display(_told)),
    Form("interventions TRAIN NUMBER", "Times that its unit braked it on the move", _interventions),
    Form("brake TRAIN on|off", "The unit's outputs", _of_display(_brake)),
    _output("traction", cab_codes.TRACTION),
    _output("sand", cab_codes.SAND),
    _output("counter-pressure", cab_codes.COUNTER_PRESSURE),
    _output("jet", cab_codes.JET),
    _output("horn", cab_codes.HORN),
)
