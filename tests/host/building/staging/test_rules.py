"""Staging keeps a rule's meaning, leaves out what a layout does not use, and refuses the rest."""

import subprocess
import sys
from array import array
from itertools import product

import pytest

from layouts import BLOCK_LINE, example, tables_of
from places import ROOT
from stellwerk._building.staging import rule_book
from stellwerk._building.staging.layout_uses import EVERYTHING
from stellwerk._building.staging.rules import StagedRules, staged_rules
from stellwerk._building.tables import box as packing
from stellwerk._proving.verdict import prove
from stellwerk_fw.rules import codes, fields
from stellwerk_fw.rules import elements as e

HEAD = "@entry_point\ndef scan(elapsed_ms: int, command: int, target: Route) -> int:\n"


def staged(body, more=""):
    text = HEAD + "".join(f"    {line}\n" for line in body.splitlines()) + more
    return StagedRules(rule_book.RuleBook(lambda name: text * (name == "scan")), EVERYTHING)


def run(rules, flags):
    state = array("i", [flags] + [0] * 7)
    return rules.scan(array("H"), state, bytearray(1), bytearray(1), bytearray(1), 0, 0, 0), state[
        0
    ]


@pytest.mark.parametrize("joint", ["and", "or"])
@pytest.mark.parametrize("signs", list(product(["", "not "], repeat=3)))
@pytest.mark.parametrize("names", [("held", "wanted", "cancelled"), ("held", "held", "wanted")])
def test_flags_that_are_tested_together_mean_what_python_means(joint, signs, names):
    test = f" {joint} ".join(
        f"{sign}target.{name}" for sign, name in zip(signs, names, strict=True)
    )
    rules = staged(f"return {test}")
    for held, wanted, cancelled in product([False, True], repeat=3):
        values = {"held": held, "wanted": wanted, "cancelled": cancelled}
        flags = sum(e.Route.fields[name].mask for name, value in values.items() if value)
        assert run(rules, flags | e.Route.showing.mask)[0] == eval(
            test.replace("target.", ""), values
        )


def test_a_write_changes_its_own_flags_and_no_others():
    rules = staged(
        "target.held = target.wanted = False\ntarget.cancelled = target.showing\nreturn 0"
    )
    everything = 0x1FFF
    assert run(rules, everything)[1] == everything - e.Route.held.mask - e.Route.wanted.mask
    assert run(rules, e.Route.cancelled.mask)[1] == 0


def test_a_number_that_is_too_large_spoils_no_flag_beside_it():
    setter = "def put(points: Points, n: int) -> None:\n    points.lever = n\n    return\n"
    assert run(staged("put(target, 7)\nreturn 0", setter), 0)[1] == e.Points.lever.mask


def test_a_rule_written_in_place_keeps_its_locals_to_itself():
    inner = "@in_place\ndef note(route: Route) -> None:\n    count = 7\n    route.flags = count\n"
    assert run(staged("count = 3\nnote(target)\nreturn count", inner), 0) == (3, 7)


@pytest.mark.parametrize("use", ["return {}", "old = {}\nreturn old"])
def test_a_rule_written_in_place_gets_its_arguments_as_they_were_before_it_ran(use):
    inner = "@in_place\ndef swap(route: Route, old: int) -> int:\n"
    inner += "    route.flags = 7\n    return old\n"
    rules = staged(use.format("swap(target, target.flags)"), inner)
    assert "swap" not in "".join(rules.texts.values())
    assert run(rules, 3) == (3, 7)


def test_a_rule_written_in_place_cannot_return_early():
    inner = "@in_place\ndef pick(n: int) -> int:\n    if n:\n        return 1\n    return 2\n"
    with pytest.raises(rule_book.StagingError, match="can return only at its end"):
        staged("return pick(command)", inner)


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("return target.trailed", "Route has no such field"),
        ("return target.entry.held", "Signal has no such field"),
        ("return command.held", "a number has no such field"),
        ("return target + 4", "an element is not a number"),
        ("return target.flags & 4", "does not offer this"),
        ("return target.flags << 2", "does not offer this"),
        ("return int(target.held)", "only rules may be called"),
        ("return 0 < command < 2", "one plain comparison"),
        ("return target.sections", "can only loop over this"),
        ("return scan(0, 0, target)", "may not call itself"),
        ("target.automatic = True", "cannot change this"),
        ("target.entry.proves_stop = True", "cannot change this"),
        ("for each in command: pass", "no list"),
        ("each = target.overlaps", "can only loop over this"),
        ("each = target.exit or target.entry", "a truth and no element"),
        ("return target.train", "only compare this with a stage"),
        ("return target.train == command", "no stage of that chain"),
        ("target.driver = ARRIVED", "no stage of that chain"),
        ("target.train = max(target.driver, 1)", "only from its own stage"),
        ("target.train = target.driver = 0", "set by itself"),
        ("command = 0", "cannot be changed"),
        ("target.sightings = True", "several flags"),
        ("for target in box.routes: pass", "not in use"),
        ("for each in box.routes: pass\neach.held = True", "does not offer this"),
        ("while command: pass", "does not offer this"),
    ],
)
def test_any_other_form_is_refused_with_its_line(body, cause):
    with pytest.raises(rule_book.StagingError, match=rf"^rules/scan\.py:[234]: .*{cause}"):
        staged(f"{body}\nreturn 0")


def test_two_rules_of_one_name_are_refused():
    with pytest.raises(rule_book.StagingError, match="each with its own name"):
        staged("return 0", HEAD + "    return 1")


def test_a_layout_gets_only_the_rules_that_it_uses(tmp_path):
    def text_for(layout):
        return "".join(staged_rules(tables_of(layout, tmp_path).uses).texts.values())

    loop, yard, line = map(text_for, (example("loop"), example("yard"), BLOCK_LINE))
    for rule, expected in {
        "def watch_yards": [False, True, False],
        "def check_points": [True, False, False],
        "def is_overlap_safe": [True, False, True],
    }.items():
        assert [rule in text for text in (loop, yard, line)] == expected, rule


def test_leaving_out_a_rule_that_is_used_is_not_proved(tmp_path, monkeypatch):
    uses_of = packing.uses_of
    monkeypatch.setattr(packing, "uses_of", lambda used: uses_of(used - {e.Route.flank}))
    assert prove(tables_of(example("loop"), tmp_path), 3600).result(1) == "failed"


@pytest.mark.long
def test_a_table_too_long_for_plain_addresses_works_alike(tmp_path, monkeypatch, play):
    script = "set A-N2; wait 3s; occupy WA; occupy P1; vacate WA; wait 2s; cancel A-N2; wait 2s"
    narrow = play("loop", script)
    monkeypatch.setattr(packing, "_NARROW_WORDS", 0)
    tables = tables_of(example("loop"), tmp_path)
    assert tables.words.itemsize == 4
    assert play("loop", script) == narrow
    assert prove(tables, 3600).is_proved


@pytest.mark.slow
def test_mypy_keeps_one_kind_of_element_from_another(tmp_path):
    (tmp_path / "slips.py").write_text(
        "from stellwerk_fw.rules.elements import Route, Signal\n"
        "from stellwerk_fw.rules.points import throw\n"
        "def slips(route: Route, signal: Signal) -> bool:\n"
        f"    throw(route, {codes.NORMAL})\n"
        "    route.entry.section_beyond.holder = signal\n"
        "    return route.exit.failed or signal.held\n"
    )
    command = [sys.executable, "-m", "mypy", "--cache-dir", tmp_path, tmp_path / "slips.py"]
    found = subprocess.run(command, cwd=ROOT, capture_output=True, text=True).stdout
    for code in ("arg-type", "assignment", "union-attr", "attr-defined"):
        assert f"[{code}]" in found, found


@pytest.mark.parametrize("sign", ["==", "!=", "<", "<=", ">", ">="])
def test_a_stage_is_compared_whatever_lies_beside_it(sign):
    train = e.Route.train
    for constant in range(sign in ("<", ">="), codes.ARRIVED + (sign not in (">", "<="))):
        rules = staged(f"return target.train {sign} {constant}")
        for stage, others in product(range(codes.ARRIVED + 1), (0, 0xFFFFF & ~train.mask)):
            assert run(rules, train.pattern(stage) | others)[0] == eval(f"{stage}{sign}{constant}")


@pytest.mark.parametrize("step", ["{1}", "max({0}, {1})", "min({0}, {1})"])
def test_a_chain_steps_as_a_number_would(step):
    train, stages = e.Route.train, range(codes.ARRIVED + 1)
    for constant in stages:
        rules = staged(f"target.train = {step.format('target.train', constant)}\nreturn 0")
        for stage, others in product(stages, (0, 0xFFFFF & ~train.mask)):
            wanted = train.pattern(eval(step.format(stage, constant)))
            assert run(rules, train.pattern(stage) | others)[1] == wanted | others


def test_a_word_numbers_its_bits_around_those_that_are_given():
    word = fields.Word(fields.STATE)
    given, first, count, last = word.flag(4), word.flag(), word.number(3), word.flag()
    assert [part.mask for part in (given, first, count, last)] == [4, 1, 8 | 16, 2]
    assert word.any_of(given, count).mask == 4 | 8 | 16


def test_a_word_refuses_bits_that_collide_or_do_not_fit():
    word = fields.Word(fields.OUTPUTS)
    word.bits(6)
    with pytest.raises(TypeError, match="two fields have the bits 0x4"):
        word.flag(4)
    with pytest.raises(TypeError, match="full"):
        word.number(63)
    with pytest.raises(TypeError, match="another word"):
        word.all_of(e.Route.held)
