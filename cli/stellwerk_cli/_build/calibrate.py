"""`stellwerk calibrate`."""

import math
from dataclasses import asdict
from pathlib import Path

from stellwerk._describing.layout.reader import read_layout
from stellwerk._common.mistakes import BadInputError, Mistake, shortened, suggestion
from stellwerk._describing.planning.downloads import read_download
from stellwerk._describing.planning.calibration import LEAST_RUN_M, Calibration
from stellwerk._describing.trains.reader import classes_for
from stellwerk_cli._common.output import counted, print_json


def calibrate_train(path: Path, recorder: Path, name: str, *, as_json: bool) -> None:
    layout = read_layout(path)
    if name not in (classes := classes_for(layout)):
        cause = f"there is no class {shortened(name)}"
        raise BadInputError(Mistake("--train", cause, suggestion(name, classes)))
    calibration = Calibration(layout, classes[name], read_download(recorder))
    if not (wheel := calibration.wheel()):
        cause = "has no runs between this layout's tags that agree on a wheel size"
        fix = (
            f"Pass three tags or more in one direction, over {LEAST_RUN_M / layout.scale:.3g} m "
            "or more, without slipping. Check `pulses`, and where the tags lie."
        )
        raise BadInputError(Mistake(str(recorder), cause, fix))
    stops = list(calibration.stops(wheel.factor))
    keys = {"wheel_mm": float(f"{wheel.wheel_mm:.4g}")}
    if stops:
        keys["deceleration"] = math.floor(100 * min(stop.deceleration for stop in stops)) / 100
        keys["brake_delay_s"] = math.ceil(20 * max(stop.brake_delay_s for stop in stops)) / 20
    if as_json:
        print_json({"keys": keys, "wheel": asdict(wheel), "stops": list(map(asdict, stops))})
        return
    print(
        f"# The wheel is {abs(wheel.factor - 1):.1%} {'larger' if wheel.factor > 1 else 'smaller'} "
        f"than in the trains file, by {counted(wheel.runs, 'run')} of {wheel.metres:.0f} m in all."
        + f" {wheel.left_out} more did not agree." * bool(wheel.left_out)
    )
    if stops:
        print(f"# The brakes are as in the worst of {counted(len(stops), 'stop')}.")
        if any(stop.rise > 0 for stop in stops):
            print("# It may have been on a rise. With level track between its tags, it gives more.")
    else:
        print("# No test stop was found: at speed, put the reverser to neutral and wait for rest.")
    for key, value in keys.items():
        print(f"{key} = {value:g}")
