"""Runs `stellwerk` as a user would."""

import json
import subprocess
import sys

from stellwerk._examples import EXAMPLES

LOOP = EXAMPLES / "layouts" / "loop.toml"


def stellwerk(*arguments, status=0, typed="", **options):
    command = [sys.executable, "-m", "stellwerk", *map(str, arguments)]
    run = subprocess.run(command, input=typed, capture_output=True, encoding="utf-8", **options)
    assert "Traceback" not in run.stderr, run.stderr
    assert run.returncode == status, run.stdout + run.stderr
    return run


def as_json(*arguments, **options):
    return json.loads(stellwerk(*arguments, "--json", **options).stdout)
