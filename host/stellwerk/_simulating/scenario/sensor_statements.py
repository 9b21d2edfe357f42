"""Statements and claims about axle counters and spot sensors."""

from stellwerk._common.mistakes import suggestion
from stellwerk._describing.layout.model import Layout
from stellwerk._describing.layout.sensors import sensors_of
from stellwerk._operating.commands.forms import Form
from stellwerk._operating.commands.words import SlipError
from stellwerk._simulating.railway.joint_sensors import State
from stellwerk._simulating.rig.rig import Rig
from stellwerk._simulating.scenario.claims import Verdict

_NOUNS = {"axles": "axle counter's head", "spots": "spot sensor", "": "head or spot sensor"}
_ONLY_FOR = {"half-dead": "axles", "half-blind": "axles", "square": "spots"}


def _check_joint(layout: Layout, joint: str, kind: str) -> None:
    joints = [sensor.joint for sensor in sensors_of(layout) if kind in ("", sensor.kind)]
    if joint not in joints:
        fix = suggestion(joint, joints) if joints else "Give a piece there its `detector`."
        raise SlipError(f'there is no {_NOUNS[kind]} at joint "{joint}"', fix)


def _miscount(rig: Rig, joint: str) -> None:
    for sensor in rig.railway.sensors.at[joint]:
        sensor.to_miss += sensor.site.kind == "axles"
    rig.tell("fault", f"the head at {joint} will miss an axle")


def _spoil(rig: Rig, joint: str, state: State) -> None:
    for sensor in rig.railway.sensors.at[joint]:
        if _ONLY_FOR.get(state, sensor.site.kind) == sensor.site.kind:
            rig.tell("fault", f"{sensor.site.title} is {state}")
            sensor.set_state(state)
    rig.react()


def _check_roll(layout: Layout, joint: str, _: str, section: str) -> None:
    _check_joint(layout, joint, "")
    beside = [piece.section for piece in layout.joints[joint]]
    if section not in beside:
        raise SlipError(f'{section} does not touch joint "{joint}"', suggestion(section, beside))


def _roll(rig: Rig, joint: str, way: str, section: str) -> None:
    rig.tell("train", f"one wheel is rolled over {joint}, {way} {section}")
    for sensor in rig.railway.sensors.at[joint]:
        sensor.roll_wheel(from_first=(sensor.site.first.section == section) == (way == "from"))
    rig.react()


def _check_counted(layout: Layout, section: str, _: str) -> None:
    if section not in layout.counted:
        raise SlipError(f"section {section} is not counted", "Use `expect section`.")


def _count(rig: Rig, section: str, wanted: str) -> Verdict:
    state = "zero" if rig.status.occupancy(section) == "clear" else "above-zero"
    state = "unknown" if rig.status.is_count_unknown(section) else state
    return state == wanted, f"the count of {section} is {state}"


SENSOR_ACTIONS = (
    Form(
        "miscount JOINT",
        "The head there misses the next axle",
        _miscount,
        lambda layout, joint: _check_joint(layout, joint, "axles"),
    ),
    Form(
        "sensor JOINT ok|dead|blind|half-dead|half-blind|square",
        "Break or mend the head or spot sensor there",
        _spoil,
        lambda layout, joint, state: _check_joint(layout, joint, _ONLY_FOR.get(state, "")),
    ),
    Form(
        "roll JOINT into|from SECTION", "Pass one wheel over the sensor there", _roll, _check_roll
    ),
)
SENSOR_CLAIMS = (
    Form("count SECTION zero|above-zero|unknown", "As the box has it", _count, _check_counted),
)
