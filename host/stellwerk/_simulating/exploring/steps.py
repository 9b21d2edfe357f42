"""What can be done in a search, and how a scenario says it."""

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from stellwerk._operating.clients.status import Command
from stellwerk._operating.commands.words import quoted

# A metre in each tick of the railway. It is above the 20 km/h that the box allows a train to creep.
SPEED_KMH = 36
# A train that is put down stands so far short of its signal.
SHORT_M = 1

Verb = Literal[
    "command",
    "wait",
    "enter",
    "put",
    "stop",
    "go",
    "turn",
    "overrun",
    "hand",
    "occupy",
    "vacate",
    "blind",
    "see",
    "track-off",
    "track-on",
    "box-off",
    "box-on",
    "remove",
    "frame-out",
    "expect",
]
FAULTS: frozenset[Verb] = frozenset({"occupy", "blind", "track-off", "box-off"})
ARRIVALS: frozenset[Verb] = frozenset({"enter", "put"})
# These only end what an earlier step began, or follow from it. They add nothing to the depth.
FREE: frozenset[Verb] = frozenset({"wait", "go", "overrun", "vacate", "see", "track-on", "box-on"})

_DRIVE = f"drive {{0}} at {SPEED_KMH}"
_STATEMENTS: dict[Verb, tuple[str, ...]] = {
    "enter": ("enter {0} {1} at {2}", _DRIVE),
    "put": (f"train {{0}} {{1}} on {{2}} towards {{3}} at {SHORT_M}", _DRIVE),
    "stop": ("drive {0} at 0",),
    "go": (_DRIVE,),
    "turn": ("change-ends {0}", _DRIVE),
    "overrun": ("overrun {0}",),
    "hand": ("hand {0} {1}",),
    "occupy": ("occupy {0}",),
    "vacate": ("vacate {0}",),
    "blind": ("detector {0} blind",),
    "see": ("detector {0} ok",),
    "track-off": ("track-power off",),
    "track-on": ("track-power on",),
    "remove": ("remove {0}",),
    "frame-out": ("frame out",),
    "expect": ("expect signal {0} proceed",),
}


class Step(NamedTuple):
    """A `release` names the trains that it takes the signaller's word for.

    A wait with no `ms` lasts until something changes.
    """

    verb: Verb
    names: tuple[str, ...] = ()
    command: Command | None = None
    ms: int = 0

    @property
    def word(self) -> str:
        return self.command.verb if self.command else self.verb


def joined(steps: Sequence[Step]) -> list[Step]:
    """With waits that follow each other made one."""
    found: list[Step] = []
    for step in steps:
        if step.verb == "wait" and found and found[-1].verb == "wait":
            step = Step("wait", ms=found.pop().ms + step.ms)
        found.append(step)
    return found


def statements(steps: Sequence[Step]) -> Iterator[str]:
    off_ms: int | None = None
    for step in joined(steps):
        if step.verb == "box-off":
            off_ms = 0
        elif step.verb == "box-on":
            yield _power_cycle(off_ms or 0)
            off_ms = None
        elif step.verb == "wait" and off_ms is not None:
            off_ms += step.ms
        elif step.verb == "wait":
            yield f"wait {_time(step.ms)}"
        elif command := step.command:
            yield from (f"drive {name} at 0" for name in step.names)
            yield f"{command.verb} {quoted(command.name)} {command.position}".rstrip()
        else:
            yield from (each.format(*map(quoted, step.names)) for each in _STATEMENTS[step.verb])
    if off_ms is not None:
        yield _power_cycle(off_ms)


def _power_cycle(off_ms: int) -> str:
    return f"power-cycle for {_time(off_ms)}" if off_ms else "power-cycle"


def _time(ms: int) -> str:
    return f"{ms / 1000:.3f}".rstrip("0").rstrip(".") + "s"
