"""Statements about block lines: their links, their tokens, and a neighbour that is played."""

from stellwerk._describing.layout.model import Layout
from stellwerk._describing.trains.model import TrainClass
from stellwerk._describing.trains.stock import KMH
from stellwerk._operating.clients.bell_codes import beats_of
from stellwerk._operating.commands.forms import Form
from stellwerk._operating.commands.words import SlipError
from stellwerk._simulating.rig.played_neighbour import PlayedNeighbour
from stellwerk._simulating.rig.rig import Rig
from stellwerk._simulating.scenario.claims import Verdict
from stellwerk._simulating.scenario.failure import FailureError
from stellwerk._simulating.scenario.train_actions import check_speed
from stellwerk_fw.rules.codes import TOKEN_DRAWN, TOKEN_RETURNED

_LONGEST_DELAY_MS = 60_000
_CONTACT_MS = 200


def _link(rig: Rig, line: str, state: str) -> None:
    rig.tell("fault", f"the link of line {line} is {state}")
    rig.links.faults[line].is_on = state == "on"


def _check_faults(_: Layout, __: str, loss: float, repeats: float, delay_ms: int) -> None:
    if max(loss, repeats) > 100 or delay_ms > _LONGEST_DELAY_MS:
        raise SlipError("a share is over 100 or the delay over 1min", "Give smaller figures.")


def _spoil_link(rig: Rig, line: str, loss: float, repeats: float, delay_ms: int) -> None:
    faults = rig.links.faults[line]
    faults.loss, faults.repeats, faults.delay_ms = loss / 100, repeats / 100, delay_ms


def _check_token(layout: Layout, line: str, _: str) -> None:
    if layout.block_lines[line].kind != "token":
        raise SlipError(f"line {line} has no token", 'Give it kind = "token".')


def _token(rig: Rig, line: str, what: str) -> None:
    contact = {"real": 0, "drawn": TOKEN_DRAWN, "returned": TOKEN_RETURNED}[what]
    if contact:
        rig.tell("block", f"{rig.post.title}the token of line {line} is {what}")
        rig.terminals.work_token(line, contact)
        rig.run(_CONTACT_MS)
    rig.terminals.work_token(line, 0)
    rig.react()


def _played(rig: Rig, line: str) -> PlayedNeighbour:
    if line not in rig.links.played:
        raise FailureError(f"a played neighbour on line {line}", "a box has joined there")
    return rig.links.played[line]


def _check_incoming(layout: Layout, line: str, *values: object) -> None:
    if not layout.block_lines[line].home and values[0] not in ("accepts", "declines"):
        raise SlipError(f"no train comes in on line {line}", "Name a line with a home signal.")


def _neighbour(rig: Rig, line: str, what: str) -> None:
    played = _played(rig, line)
    if what == "offers":
        played.offer()
    elif what == "withdraws":
        played.withdraw()
    else:
        played.answer_offers(accepts=what == "accepts")
    rig.run(_CONTACT_MS)


def _check_sending(layout: Layout, line: str, name: str, _: TrainClass, kmh: float) -> None:
    _check_incoming(layout, line, "sends")
    check_speed(layout, name, kmh)


def _send(rig: Rig, line: str, name: str, kind: TrainClass, kmh: float) -> None:
    _played(rig, line).send(name, kind, kmh * KMH)
    rig.run(_CONTACT_MS)


def _block(rig: Rig, line: str, wanted: str) -> Verdict:
    block = rig.status.block(line)
    return block.state == wanted, f"line {line} {block.words}"


def _is_linked(rig: Rig, line: str, wanted: str) -> Verdict:
    block = rig.status.block(line)
    return block.is_linked == (wanted == "on"), f"line {line} {block.words}"


def _token_lock(rig: Rig, line: str, wanted: str) -> Verdict:
    block = rig.status.block(line)
    state = "out" if block.token_is_out else "free" if block.frees_token else "locked"
    return state == wanted, f"the token of line {line} is {state}"


def _beats(rig: Rig, line: str, wanted: str) -> Verdict:
    codes = rig.links.bell_codes[rig.post]
    last = next((c.code for c in reversed(codes) if c.is_heard and c.line == line), None)
    seen = f"last rang {last}" if last else "has not rung"
    return bool(last and beats_of(last) == beats_of(wanted)), f"the bell of line {line} {seen}"


BLOCK_ACTIONS = (
    Form("link LINE off|on", "Break or mend the link to the next box", _link),
    Form(
        "link LINE loss NUMBER repeats NUMBER delay TIME",
        "Percent of its messages lost and sent twice; how late each may be",
        _spoil_link,
        _check_faults,
    ),
    Form("token LINE real|drawn|returned", "Fit a token instrument; work it", _token, _check_token),
    Form(
        "neighbour LINE offers|withdraws|accepts|declines",
        "What a played neighbour does",
        _neighbour,
        _check_incoming,
    ),
    Form(
        "neighbour LINE sends NAME CLASS at KMH",
        "It offers a train, which comes once it is accepted",
        _send,
        _check_sending,
    ),
)
BLOCK_CLAIMS = (
    Form("block LINE normal|offered|clear|train", "As this box has it", _block),
    Form("link LINE on|off", "As this box has it", _is_linked),
    Form("token LINE locked|free|out", "At this end", _token_lock, _check_token),
    Form("beats LINE BEATS", "The last code that its bell rang", _beats),
)
