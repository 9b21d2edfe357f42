"""Runs `stellwerk` as a user would."""

import json
import subprocess
import sys

from stellwerk._common.examples import EXAMPLES

LOOP = EXAMPLES / "layouts" / "loop.toml"
# Behind a cable, the command cannot know that its board is emulated, and many times slower.
_PATIENT = """
import stellwerk_cli
from stellwerk._building.flashing import installing
from stellwerk_hil._fixture import building
installing._PATIENCE_S = building._PATIENCE_S = 600
stellwerk_cli.main()
"""


def stellwerk(*arguments, status=0, typed="", patient=False, **options):
    start = ["-c", _PATIENT] if patient else ["-m", "stellwerk"]
    command = [sys.executable, *start, *map(str, arguments)]
    run = subprocess.run(command, input=typed, capture_output=True, encoding="utf-8", **options)
    assert "Traceback" not in run.stderr, run.stderr
    assert run.returncode == status, run.stdout + run.stderr
    return run


def as_json(*arguments, **options):
    return json.loads(stellwerk(*arguments, "--json", **options).stdout)
