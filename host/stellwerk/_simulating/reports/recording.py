"""Whole runs in one file, with all that is needed to run them again."""

from dataclasses import replace
from itertools import zip_longest
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from stellwerk._building.tables.box import BoxTables, pack_tables
from stellwerk._common.mistakes import BadInputError, Mistake
from stellwerk._common.text import read_text
from stellwerk._describing.control.derive import derive
from stellwerk._describing.layout.model import Layout
from stellwerk._describing.layout.reader import read_layout
from stellwerk._operating.clients.events import Event
from stellwerk._operating.commands.words import SlipError
from stellwerk._simulating.rig.boards import Stepping
from stellwerk._simulating.rig.joined_boxes import JoinedBoxes
from stellwerk._simulating.rig.target import Target
from stellwerk._simulating.scenario.reader import Scenario, scenario_of
from stellwerk._simulating.scenario.runner import Failure, Result, run_scenario

# A recording of one box is still written as format 1, which has no neighbours.
FORMAT = 2
MAX_BYTES = 100_000_000
_Hex = Annotated[str, Field(pattern="^([0-9a-f]{2})*$")]
_RECORD_AGAIN = "Make one with: stellwerk run --record FILE"


class _Record(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class Neighbour(_Record):
    """A box that has joined, with the texts of its layout and of that layout's own trains."""

    box: str
    name: str
    layout: str
    trains: str | None


class Railway(_Record):
    """The texts of a layout and of its trains' files."""

    name: str
    layout: str
    trains: tuple[str, ...]
    box: str = ""
    neighbours: tuple[Neighbour, ...] = ()


class Run(_Record):
    """A moment is its time in ms, and then the box's inputs, outputs and report."""

    name: str
    railway: int = Field(ge=0)
    stepping: Stepping
    statements: list[str]
    failure: str | None
    events: list[tuple[int, str, str]]
    moments: list[tuple[int, _Hex, _Hex, _Hex]]


class _Heading(BaseModel):
    kind: Literal["stellwerk recording"]
    format: int = Field(ge=1)


class Recording(_Heading):
    railways: list[Railway]
    runs: list[Run]


def recording_of(results: list[Result]) -> str:
    railways: dict[Railway, int] = {}
    runs = []
    for result in results:
        layout = result.scenario.tables.control.layout
        files = filter(None, (layout.trains_file, *result.scenario.trains_files))
        railway = Railway(
            name=layout.name, layout=read_text(layout.path), trains=tuple(map(read_text, files))
        )
        if joined := result.scenario.joined:
            (box, _), *others = joined.boxes.items()
            neighbours = tuple(_neighbour(name, each.control.layout) for name, each in others)
            railway = railway.model_copy(update={"box": box, "neighbours": neighbours})
        runs.append(_run_of(result, railways.setdefault(railway, len(railways))))
    version = FORMAT if any(railway.neighbours for railway in railways) else 1
    whole = Recording(
        kind="stellwerk recording", format=version, railways=list(railways), runs=runs
    )
    return whole.model_dump_json(exclude_defaults=True) + "\n"


def _neighbour(box: str, layout: Layout) -> Neighbour:
    trains = read_text(layout.trains_file) if layout.trains_file else None
    return Neighbour(box=box, name=layout.name, layout=read_text(layout.path), trains=trains)


def _run_of(result: Result, railway: int) -> Run:
    failure = result.failure
    return Run(
        name=result.scenario.name.encode(errors="backslashreplace").decode(),
        railway=railway,
        stepping=result.stepping,
        statements=[statement.text for statement in result.scenario.statements],
        failure=f"{failure.statement}: {failure.seen}" if failure else None,
        events=[(event.at_ms, event.kind, event.text) for event in result.events],
        moments=[(m.at_ms, m.inputs.hex(), m.outputs.hex(), m.report.hex()) for m in result.trace],
    )


def read_recording(path: Path) -> Recording:
    text = read_text(path, MAX_BYTES)
    try:
        if (version := _Heading.model_validate_json(text).format) > FORMAT:
            cause = f"format {version} is newer than this Stellwerk, which reads format {FORMAT}"
            raise BadInputError(Mistake(str(path), cause, "Upgrade Stellwerk."))
        recording = Recording.model_validate_json(text)
    except ValidationError as error:
        first = error.errors()[0]
        cause = f"is not a whole recording: {first['msg']}"
        key = ".".join(map(str, first["loc"]))
        raise BadInputError(Mistake(str(path), cause, _RECORD_AGAIN, key=key)) from None
    if not recording.runs or any(run.railway >= len(recording.railways) for run in recording.runs):
        raise BadInputError(Mistake(str(path), "lacks a run or its layout", _RECORD_AGAIN))
    return recording


def scenario_in(path: Path, recording: Recording, run: Run) -> Scenario:
    """It reads no file that the recording names."""
    railway = recording.railways[run.railway]
    with TemporaryDirectory(prefix="stellwerk-") as folder:
        texts = (railway.layout, *railway.trains)
        files = [Path(folder) / f"{number}.toml" for number in range(len(texts))]
        for file, text in zip(files, texts, strict=True):
            file.write_text(text, encoding="utf-8")
        try:
            layout = replace(read_layout(files[0]), name=railway.name, trains_file=None)
            tables = pack_tables(derive(layout))
            joined = _joined(tables, railway, Path(folder)) if railway.neighbours else None
            return scenario_of(run.name, path, tables, run.statements, tuple(files[1:]), joined)
        except BadInputError as error:
            raise BadInputError(*(replace(m, file=str(path)) for m in error.mistakes)) from None
        except SlipError as slip:
            raise BadInputError(Mistake(str(path), slip.cause, _RECORD_AGAIN)) from None


def _joined(first: BoxTables, railway: Railway, folder: Path) -> JoinedBoxes:
    boxes = JoinedBoxes(first, railway.box)
    for number, each in enumerate(railway.neighbours):
        layout_file, trains_file = (folder / f"{kind}-{number}.toml" for kind in ("box", "trains"))
        layout_file.write_text(each.layout, encoding="utf-8")
        trains_file.write_text(each.trains or "", encoding="utf-8")
        own_trains = None if each.trains is None else trains_file
        layout = replace(read_layout(layout_file), name=each.name, trains_file=own_trains)
        boxes.join(each.box, pack_tables(derive(layout)))
    return boxes


def replay(scenario: Scenario, run: Run, target: Target) -> Result:
    """It passes if all happens as it was recorded, even if that was a failure."""
    target.stepping = run.stepping
    result = run_scenario(scenario, target)
    again = _run_of(result, run.railway)
    pairs = (
        *((_told(then), _told(now)) for then, now in zip_longest(run.events, again.events)),
        *zip_longest(run.moments, again.moments),
        (run.failure or "no failure", again.failure or "no failure"),
    )
    failures = (Failure(0, "replay", str(then), str(now), ()) for then, now in pairs if then != now)
    return replace(result, failure=next(failures, None))


def _told(event: tuple[int, str, str] | None) -> str:
    return str(Event(*event)).strip() if event else "nothing more"
