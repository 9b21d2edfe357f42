"""Makes a run again after it has been edited."""

from collections.abc import Iterable

from stellwerk._simulating.exploring.choices import WAIT
from stellwerk._simulating.exploring.runs import DEEP, Node, Runs, Wreck
from stellwerk._simulating.exploring.steps import ARRIVALS, Step

RUN_ON = (WAIT,) * 12


def replayed(runs: Runs, steps: Iterable[Step]) -> Node | Wreck:
    """Steps that the search could no longer take are passed over."""
    node, names = runs.root, dict[str, str]()
    for wanted in steps:
        if wanted.verb in ARRIVALS:
            next_train = f"T{node.spent.trains + 1}"
            names = {old: "" if new == next_train else new for old, new in names.items()}
            names[wanted.names[0]] = next_train
        step = _allowed(runs, node, wanted, names)
        found = runs.after(node, step) if step else None
        if isinstance(found, Wreck):
            return found
        node = found or node
    return node


def _allowed(runs: Runs, node: Node, wanted: Step, names: dict[str, str]) -> Step | None:
    steps = runs.free(node)
    if wanted.verb == "wait":
        return wanted if WAIT in steps else None
    steps += runs.costly(node, DEEP)
    if wanted.command:
        return next((step for step in steps if step.command == wanted.command), None)
    step = wanted._replace(names=tuple(names.get(name, name) for name in wanted.names))
    return step if step in steps else None
