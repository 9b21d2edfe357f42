"""Runs a scenario and says how it went."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

from stellwerk._common.mistakes import printable
from stellwerk._operating.automatic.train_graph import TrainGraph
from stellwerk._operating.clients.events import Event, Moment
from stellwerk._simulating.railway.supervised import Sample
from stellwerk._simulating.railway.track import ViolationError
from stellwerk._simulating.rig.boards import Stepping
from stellwerk._simulating.rig.joined_boxes import JoinedBoxes
from stellwerk._simulating.rig.rig import Rig
from stellwerk._simulating.rig.target import Target
from stellwerk._simulating.scenario.failure import FailureError
from stellwerk._simulating.scenario.reader import Scenario, Statement

_EVENTS_SHOWN = 15


@dataclass(frozen=True)
class Failure:
    line: int
    statement: str
    expected: str
    seen: str
    events: tuple[Event, ...]

    def __str__(self) -> str:
        lines = [
            f"line {self.line}: {self.statement}",
            f"expected: {self.expected}",
            f"seen:     {self.seen}",
            "last events:" if self.events else "nothing had happened",
            *map(str, self.events),
        ]
        return "\n".join(printable(line.replace("\t", " ")) for line in lines)


@dataclass(frozen=True)
class Result:
    scenario: Scenario
    interpreter: str
    simulated_s: float
    failure: Failure | None
    samples: dict[str, list[Sample]]
    trace: list[Moment]
    events: list[Event]
    stepping: Stepping
    jitter_ms: float | None
    graph: TrainGraph | None = None


def run_scenario(
    scenario: Scenario,
    target: Target,
    listeners: Iterable[Callable[[Event], None]] = (),
    *,
    keeps_samples: bool = False,
) -> Result:
    with target.open_railway(scenario.joined or JoinedBoxes(scenario.tables)) as rig:
        events: list[Event] = []
        rig.listeners += (*listeners, events.append)
        rig.start_trace()
        rig.fleet.keeps_samples = keeps_samples
        rig.control_room.graph = TrainGraph(scenario.tables.control) if keeps_samples else None
        failures = (perform(rig, statement) for statement in scenario.statements)
        failure = next(filter(None, failures), None)
        if not failure and scenario.statements:
            failure = perform(rig, replace(scenario.statements[-1], step=lambda rig: rig.finish()))
        samples = {name: train.samples or [] for name, train in rig.fleet.supervised.items()}
        jitter_ms = round(rig.pace.jitter_ms, 1) if rig.pace else None
        return Result(
            scenario,
            rig.box.interpreter,
            rig.now_ms / 1000,
            failure,
            samples,
            rig.trace or [],
            events,
            rig.stepping,
            jitter_ms,
            rig.control_room.graph if rig.depot.is_open else None,
        )


def perform(rig: Rig, statement: Statement) -> Failure | None:
    try:
        statement.step(rig)
    except (FailureError, ViolationError) as error:
        return failure_at(rig, statement.line, statement.text, error)
    return None


def failure_at(rig: Rig, line: int, text: str, error: FailureError | ViolationError) -> Failure:
    events = tuple(rig.events)[-_EVENTS_SHOWN:]
    if isinstance(error, FailureError):
        return Failure(line, text, error.expected, error.seen, events)
    rig.violation = error
    return Failure(line, text, "a safe railway", str(error), events)
