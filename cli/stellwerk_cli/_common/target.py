"""Opens the target that `--on` names."""

import sys

from stellwerk._simulating.rig.target import Target
from stellwerk_hil._targets.choice import BenchOptions, choose_target


def open_target(name: str, options: BenchOptions | None = None) -> Target:
    """Without options, a board on a port runs in lockstep, and so waits for whoever is typing."""
    target = choose_target(name, options or BenchOptions(lockstep=True))
    if target.notice:
        print(target.notice, file=sys.stderr)
    return target
