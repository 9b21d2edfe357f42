"""Turns the words of one line into something that can be done to a rig."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial

from stellwerk._common.mistakes import shortened, suggestion
from stellwerk._describing.trains.roster import locos_for
from stellwerk._operating.clients.status import Command
from stellwerk._operating.commands.forms import Form, match
from stellwerk._operating.commands.reader import COMMANDS
from stellwerk._operating.commands.words import HOW_TO_WRITE_TIME, Names, SlipError, milliseconds
from stellwerk._simulating.rig.rig import Rig
from stellwerk._simulating.scenario.actions import ACTIONS
from stellwerk._simulating.scenario.automatic_statements import AUTOMATIC_CLAIMS, AUTOMATIC_ORDERS
from stellwerk._simulating.scenario.block_statements import BLOCK_ACTIONS, BLOCK_CLAIMS
from stellwerk._simulating.scenario.claims import CLAIMS, Verdict
from stellwerk._simulating.scenario.deck_statements import DECK_ACTIONS, DECK_CLAIMS
from stellwerk._simulating.scenario.failure import FailureError
from stellwerk._simulating.scenario.loco_statements import (
    DESK_ORDERS,
    LOCO_ACTIONS,
    LOCO_CLAIMS,
    RefusedError,
)
from stellwerk._simulating.scenario.sensor_statements import SENSOR_ACTIONS, SENSOR_CLAIMS
from stellwerk._simulating.scenario.train_actions import TRAIN_ACTIONS
from stellwerk._simulating.scenario.yard_statements import YARD_ACTIONS, YARD_CLAIMS

Step = Callable[[Rig], object]
_CLAIMS = (
    *CLAIMS,
    *LOCO_CLAIMS,
    *AUTOMATIC_CLAIMS,
    *YARD_CLAIMS,
    *BLOCK_CLAIMS,
    *SENSOR_CLAIMS,
    *DECK_CLAIMS,
)


def _refused(words: list[str], names: Names) -> Step:
    form, values = match((*COMMANDS, *DESK_ORDERS, *AUTOMATIC_ORDERS), words, names)
    if form in COMMANDS:
        return partial(_command, form.act(*values), False)
    return partial(_refused_at_desk, " ".join(words), lambda rig: form.act(rig, *values))


def _refused_at_desk(said: str, order: Step, rig: Rig) -> None:
    with suppress(RefusedError):
        order(rig)
        raise FailureError(f"{said} to be refused", "it is accepted")


def _expect(words: list[str], names: Names) -> Step:
    manner, ms = "within", 0
    if len(words) > 2 and words[-2].lower() in ("within", "for"):
        with suppress(SlipError):  # an element may be called "for"
            return _expecting(words, words, names, manner, ms)
        manner, ms = words[-2].lower(), milliseconds(words[-1])
        return _expecting(words, words[:-2], names, manner, ms)
    if words and words[-1].lower() in ("within", "for"):
        with suppress(SlipError):
            return _expecting(words, words, names, manner, ms)
        raise SlipError(f"the time after {words[-1]} is missing", HOW_TO_WRITE_TIME)
    return _expecting(words, words, names, manner, ms)


def _expecting(said: list[str], claim: list[str], names: Names, manner: str, ms: int) -> Step:
    form, values = match(_CLAIMS, claim, names)
    return partial(_watch, " ".join(said), lambda rig: form.act(rig, *values), manner, ms)


def _in(words: list[str], names: Names) -> Step:
    if len(words) < 2:
        raise SlipError("the box or its statement is missing", "Write: in BOX STATEMENT")
    if not names.control:
        return read_statement(words[1:], names)
    if words[0] not in names.boxes:
        fix = suggestion(words[0], names.boxes) if names.boxes else "Add it with: join NAME PATH"
        raise SlipError(f"there is no box {shortened(words[0])}", fix)
    if words[1].lower() == "in":
        raise SlipError("a statement can be in only one box", "Remove one `in`.")
    step = read_statement(words[1:], names.boxes[words[0]])
    return partial(_at_post, list(names.boxes).index(words[0]), step)


def _at_post(number: int, step: Step, rig: Rig) -> None:
    with rig.at(rig.posts[number]):
        step(rig)


_PREFIXES = (
    Form("in BOX STATEMENT", "The statement, in the names of a box that has joined", _in),
    Form("refused COMMAND", "The box must refuse the command", _refused),
    Form("expect CLAIM [within|for TIME]", "True now, by then, or throughout", _expect),
)
_STATEMENTS = (
    *COMMANDS,
    *ACTIONS,
    *TRAIN_ACTIONS,
    *DESK_ORDERS,
    *LOCO_ACTIONS,
    *AUTOMATIC_ORDERS,
    *YARD_ACTIONS,
    *BLOCK_ACTIONS,
    *SENSOR_ACTIONS,
    *DECK_ACTIONS,
    *_PREFIXES,
)


def read_statement(words: list[str], names: Names) -> Step:
    for prefix in _PREFIXES:
        if words[0].lower() == prefix.parts[0]:
            step: Step = prefix.act(words[1:], names)
            return step
    form, values = match(_STATEMENTS, words, names)
    if form.parts[0] in ("service", "services") and names.control:
        names.trains |= locos_for(names.control.layout).keys()  # which it may put on
    if form in COMMANDS:
        return partial(_command, form.act(*values), True)
    return lambda rig: form.act(rig, *values)


def summary() -> Iterator[tuple[str, str]]:
    """Each form of statement, and what it means."""
    yield from ((form.pattern, form.meaning) for form in _STATEMENTS)
    yield from ((f"expect {form.pattern}", form.meaning) for form in _CLAIMS)


def _command(command: Command, wanted: bool, rig: Rig) -> None:
    refusal = rig.command(command)
    if refusal and wanted:
        raise FailureError(f"{command} to be accepted", f"it is refused: {refusal}")
    if not refusal and not wanted:
        raise FailureError(f"{command} to be refused", "it is accepted")


def _watch(said: str, judge: Callable[[Rig], Verdict], manner: str, ms: int, rig: Rig) -> None:
    start_ms = rig.now_ms
    ends_when = manner == "within"
    if rig.run(ms, until=lambda: judge(rig)[0] == ends_when) != ends_when:
        after = f" after {(rig.now_ms - start_ms) / 1000:g} s" if ms else ""
        raise FailureError(said, judge(rig)[1] + after)
