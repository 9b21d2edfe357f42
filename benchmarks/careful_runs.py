"""Times a careful driver under an onboard unit against `calc run`, once round each small oval."""

import json
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from stellwerk._building.tables.box import pack_tables
from stellwerk._describing.control.derive import read_control_table
from stellwerk._simulating.rig.cpython import CPython
from stellwerk._simulating.rig.rig import Rig
from stellwerk._simulating.scenario.script import Script

_LAYOUTS = Path(__file__).parent.parent / "tests/host/simulating/scenario/onboard/layouts"
_RUNS = (
    ("club", "battery", ("M-B", "H-A")),
    ("club", "light", ("M-B", "H-A")),
    ("g-scale", "mallet", ("M-B",)),
    ("g-scale", "spur-geared", ("M-B",)),
)
_ODOMETER_ERRORS = ("5%", "2%")


def calculated_s(layout: Path, kind: str) -> float:
    words = ["calc", "run", str(layout), "--class", kind, "--from", "M", "--to", "A", "--json"]
    printed = subprocess.check_output([sys.executable, "-m", "stellwerk", *words])
    return float(json.loads(printed)["running_seconds"])


def driven(layout: Path, kind: str, routes: tuple[str, ...]) -> tuple[float, float]:
    """The seconds until it first stands, and the metres that it is then short of its signal."""
    with Rig(pack_tables(read_control_table(layout)), CPython()) as rig:
        script = Script(rig)
        lines = ["rail wet", f"train T {kind} on Main towards c at 15"]
        for line in [*lines, *(f"set {route}" for route in routes), "wait 8s", "drive T careful"]:
            script.do(*line.split())
        train, start_ms = rig.fleet.supervised["T"], rig.now_ms
        rig.run(600_000, until=lambda: train.run_m > 50 and not train.speed_mps)
        if train.interventions or train.body.ways[-1].end != "a":
            sys.exit(f"{kind} was braked by its unit, or did not arrive")
        return (rig.now_ms - start_ms) / 1000, train.body.to_joint_m


def main() -> None:
    for error in _ODOMETER_ERRORS:
        with TemporaryDirectory() as name:
            folder = Path(shutil.copytree(_LAYOUTS, name, dirs_exist_ok=True))
            for stem, kind, routes in _RUNS:
                text = (_LAYOUTS / f"{stem}.toml").read_text()
                layout, table = folder / f"{stem}.toml", "[supervision]\n"
                layout.write_text(text.replace(table, f'{table}odometer_error = "{error}"\n'))
                least_s, (seconds, short_m) = (
                    calculated_s(layout, kind),
                    driven(layout, kind, routes),
                )
                print(
                    f"{stem}, {kind}, odometer_error {error}: calculated {least_s:.0f} s, driven "
                    f"{seconds:.0f} s, {seconds / least_s - 1:.0%} slower, {short_m:.0f} m short"
                )


if __name__ == "__main__":
    main()
