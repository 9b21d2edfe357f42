"""Each box is proved against any neighbour, and the protocol once for two ends."""

from pathlib import Path

import pytest

from block_layouts import PROVED
from command_line import as_json
from layouts import tables_of
from proving import faults_in
from stellwerk._proving.block import protocol
from stellwerk._proving.block.two_ends import proved_protocol, search
from stellwerk._proving.verdict import prove
from stellwerk_fw.rules import codes

LAYOUTS = Path(__file__).parents[1] / "simulating/scenario/block/layouts"

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("name", ["station", "station-automatic"])
def test_a_boundary_with_a_block_line_is_no_exception(name):
    report = as_json("prove", LAYOUTS / f"{name}.toml")
    assert (report["proved"], report["not_proved"]) == (True, [])
    assert "only with line clear" in str(report["properties"])


@pytest.mark.long
@pytest.mark.parametrize("name", PROVED)
def test_each_kind_of_end_is_proved(tmp_path, name):
    verdict = prove(tables_of(PROVED[name], tmp_path), 600)
    assert verdict.is_proved, verdict
    assert not any("boundary" in place for place in verdict.exceptions)
    assert ("can pass for an arrival" in str(verdict.exceptions)) == (
        name == "automatic in the dark"
    )


def test_the_protocol_keeps_trains_apart_and_never_sticks():
    finding = proved_protocol()
    assert (finding.fault, finding.states > 1000) == ("", True)


def changed(part, after, **guards):
    return [
        move._replace(**guards) if (move.part, move.after) == (part, after) else move
        for move in protocol.MOVES
    ]


@pytest.mark.parametrize(
    ("moves", "fault"),
    [
        (changed("coming", codes.GIVEN_CLEAR, beside=None), "both ends have line clear"),
        (changed("going", codes.HAS_CLEAR, heard=None), "does not keep its way in"),
        (changed("going", codes.IDLE, heard=None), "does not keep its way in"),
        (changed("coming", codes.CLOSED, heard=[codes.WITHDRAWN, codes.SENT]), "way in"),
        (changed("coming", codes.IDLE, heard=[]), "without a release"),
    ],
)
def test_a_weaker_protocol_fails(moves, fault):
    assert fault in search(moves).fault


def test_a_release_may_not_lean_on_the_answer_to_the_last(monkeypatch):
    monkeypatch.setattr(protocol, "ASK_ON", range(4))
    assert search(protocol.MOVES).fault


@pytest.mark.long
@pytest.mark.parametrize(
    ("name", "module", "old", "new", "fault"),
    [
        (
            "dark",
            "block_sending",
            "and line.heard_coming == GIVEN_CLEAR\n        and not",
            "and not",
            "without line clear",
        ),
        (
            "dark",
            "block_sending",
            "if step == 0 and section.occupied:",
            "if False:",
            "does not use up",
        ),
        ("dark", "block_sending", "if line.is_signalled:", "if False:", "left in a power cut"),
        ("dark", "block_sending", "if line.heard_coming == CLOSED:", "if True:", "not agreed"),
        ("automatic", "block_sending", "or line.last.occupied", "", "counts as gone"),
        ("automatic", "block_receiving", "and is_way_in_clear(line)", "", "not agreed"),
        (
            "automatic",
            "block_receiving",
            "if section.may_hold_train:",
            "if False:",
            "another may be on",
        ),
        (
            "automatic in the dark",
            "block_recovery",
            "if route.partly_unseen:",
            "if False:",
            "no train has left",
        ),
        (
            "automatic in the dark",
            "block_recovery",
            "if section.undetected:",
            "if False:",
            "not agreed",
        ),
        (
            "automatic",
            "block_recovery",
            "line.automatic and line.is_declined",
            "True",
            "not agreed",
        ),
        (
            "automatic",
            "block_recovery",
            "route.held or section.occupied",
            "route.held",
            "has seen the train",
        ),
        (
            "block post",
            "block_recovery",
            "and route.block_line.is_signalled",
            "",
            "no signal was off",
        ),
        (
            "block post",
            "block_recovery",
            "and onward.heard_coming == CLOSED",
            "",
            "nothing has shown",
        ),
        ("dark", "block_locks", "lock_for_train(line.way_in)", "pass", "is not kept"),
        (
            "dark",
            "block_arrivals",
            "arrival.route.held and _passes_home",
            "_passes_home",
            "nothing has shown",
        ),
        ("dark", "block_repair", "is_any_departure_held(line) or ", "", "given back while"),
        ("dark", "block_repair", "and line.heard_repair != AGREED", "", "word of both ends"),
        ("dark", "block_sending", "if section.just_occupied:", "if False:", "a release outlasts"),
        ("shunted", "block_arrivals", "if section.undetected:", "if False:", "is forgotten"),
        ("ground frame", "ground_frames", "points.kept_for_lines:", "False:", "does not stay free"),
        ("overlap", "block_locks", "_count_keepers(overlap, 1)", "pass", "does not stay free"),
        (
            "shunted",
            "block_sending",
            "line.is_blocked_back or not _has_sent(line)",
            "False",
            "unnoted",
        ),
        (
            "token",
            "block_sending",
            "and (line.token_is_out or not line.has_token)",
            "",
            "without line clear",
        ),
    ],
)
def test_a_fault_leaves_a_claim_unproved(tmp_path, seed, name, module, old, new, fault):
    tables = tables_of(PROVED[name], tmp_path)
    seed(module, old, new)
    assert fault in faults_in(tables)
