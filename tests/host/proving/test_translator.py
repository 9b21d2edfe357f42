"""The prover reads the firmware's source as MicroPython does, or refuses to read it."""

import json
import re
import subprocess
import time

import pytest
from hypothesis import given
from hypothesis import strategies as st

from layouts import BLOCK_LINE, example, random_layout, tables_of
from random_scans import random_cases
from stellwerk._building.staging.layout_uses import EVERYTHING
from stellwerk._building.staging.modules import stage_firmware
from stellwerk._proving.free_scan import Widths, free_scan
from stellwerk._proving.induction import room_to_work
from stellwerk._proving.symbolic.circuit import FALSE, TRUE
from stellwerk._proving.symbolic.executor import Executor
from stellwerk._proving.symbolic.machine import Machine
from stellwerk._proving.symbolic.slices import Slice
from stellwerk._proving.symbolic.source import Source, SubsetError, staged_for
from stellwerk._proving.symbolic.subset import check_subset
from stellwerk._proving.symbolic.words import Words, bounds

# Makes each case from the last one's result, with noise, since pure noise sets no route.
ON_MICROPYTHON = """
import json, sys
from array import array
from stellwerk_fw.rules.scan import scan
table, bits, points, cases = json.load(open("cases.json"))
table, state, results = array("H", table), array("i", [0] * len(bits)), open("results.json", "w")
for noise, inputs, given in cases:
    for at, value in noise:
        state[at] = value
    for at in range(len(bits)):
        state[at] &= (1 << bits[at]) - 1
    for at in points:
        inputs[at] = state[4 * at] & 3 or 1 if inputs[at] == 1 else inputs[at]
    before, outputs, report = list(state), bytearray(len(inputs)), bytearray(len(bits) // 4)
    reason = scan(table, state, bytearray(inputs), outputs, report, *given[:2], 4 * given[2])
    after = [reason] + list(state) + list(outputs) + list(report)
    print(json.dumps([before + inputs + given, after]), file=results)
results.close()
"""


def evaluate(words, free, results, cases):
    """All cases at once: each gate's value is an int with a bit for each case."""
    wanted = [
        [words.bit(word, at) for at in range(bounds(word)[1].bit_length())] for word in results
    ]
    values = {TRUE: -1}
    for index, word in enumerate(free):
        for at in range(bounds(word)[1].bit_length()):
            bits = (case[index] >> at & 1 for case in cases)
            values[words.bit(word, at)] = sum(bit << n for n, bit in enumerate(bits))

    def value(truth):
        return values[truth] if truth > 0 else ~values[-truth]

    for gate in range(2, len(words.left)):
        if words.left[gate]:
            values[gate] = value(words.left[gate]) & value(words.right[gate])
    return [
        [sum((value(bit) >> n & 1) << at for at, bit in enumerate(bits)) for bits in wanted]
        for n in range(len(cases))
    ]


@pytest.mark.long
@pytest.mark.parametrize(
    "layout",
    [
        example("loop"),
        example("scissors"),
        BLOCK_LINE,
        random_layout(1),
        random_layout(7),
        example("yard"),
    ],
    ids=range(6),
)
def test_the_formula_agrees_with_micropython_on_random_states(micropython, tmp_path, layout):
    tables = tables_of(layout, tmp_path)
    numbers, bits, words = tables.numbering, Widths(tables).bits, Words()
    table, points = list(tables.words), list(numbers.points.values())
    (tmp_path / "cases.json").write_text(
        json.dumps([table, bits, points, list(random_cases(numbers, bits, 600))])
    )
    command = [*micropython._command, "-X", "heapsize=8m", "-c", ON_MICROPYTHON]
    subprocess.run(
        command,
        cwd=tmp_path,
        env={"MICROPYPATH": str(micropython.library(tables.uses))},
        check=True,
    )
    lines = (tmp_path / "results.json").read_text().splitlines()
    cases, expected = zip(*map(json.loads, lines), strict=True)

    before = [words.free_word(width) for width in bits]
    step, reason, report = free_scan(staged_for(tables.uses), tables, words, before, is_first=True)
    free = [*before, *step.inputs, step.elapsed, step.command, step.element]
    results = [reason, *step.after.cells, *step.after.outputs, *report]
    with room_to_work():
        assert evaluate(words, free, results, cases) == list(expected)
    first_signal = 1 + len(bits) + numbers.first_signal
    assert any(any(after[first_signal:][: len(numbers.signals)]) for after in expected)
    assert len({after[0] for after in expected}) >= 5


@given(st.integers(-40, 40), st.integers(-40, 40), st.integers(0, 3))
def test_words_reckon_as_ints_do(x, y, by):
    words = Words()
    free = [words.free_word(7), words.free_word(7)]
    a, b = (words.subtract(word, 64) for word in free)
    sums = [
        (words.add(a, b), x + y),
        (words.subtract(a, b), x - y),
        (words.bit_and(a, b), x & y),
        (words.bit_and(a, free[1]), x & y + 64),
        (words.bit_or(a, b), x | y),
        (words.bit_xor(a, y), x ^ y),
        (words.invert(a), ~x),
        (words.shift(a, by), x << by),
        (words.shift(a, -by), x >> by),
        (words.choice(words.less(a, b), a, b), min(x, y)),
        (words.choice(words.equal(a, b), 1, 0), x == y),
        (words.choice(words.equal(words.bit_and(a, 6), 0), 1, 0), not x & 6),
    ]
    assert all(bounds(word)[0] <= value <= bounds(word)[1] for word, value in sums)
    raised = [words.add(word, 1000) for word, _ in sums]
    assert evaluate(words, free, raised, [(x + 64, y + 64)]) == [[v + 1000 for _, v in sums]]


def test_every_viper_function_keeps_to_the_subset(tmp_path):
    source, checked, marks = staged_for(EVERYTHING), 0, 0
    stage_firmware(tmp_path, EVERYTHING)
    for path in sorted(tmp_path.rglob("*.py")):
        module = ".".join(path.relative_to(tmp_path).with_suffix("").parts)
        marks += len(re.findall(r"^\s*@.*viper", path.read_text("utf-8"), re.MULTILINE))
        for function in source.functions(module):
            check_subset(source, function)
            checked += 1
    assert checked == marks > 0


TRIAL = """\
import os
OWN = 1
def plain(x): return x
@micropython.viper
def store(state: ptr32, x: int) -> int:
    state[0] = x
    return x
@micropython.viper
def trial({parameters}) -> int:
    {body}
"""


def run_trial(body, words, x, parameters="state: ptr32, outputs: ptr8, x: int"):
    text = TRIAL.format(parameters=parameters, body=body.replace("\n", "\n    "))
    source = Source(lambda _: text)
    trial = source.function("trial", "trial")
    return Executor(source, Machine(words)).run(trial, state=[0, 0], outputs=[0], x=x)


def run_free(body):
    words = Words()
    return run_trial(body, words, words.subtract(words.free_word(16), 256))


@pytest.mark.parametrize(
    ("body", "x", "expected"),
    [
        ("return x >> 1", -4, -2),
        ("return 1 if x < 0 else 0", -1, 1),
        ("low = x < 0\nreturn 1 if low else 0", -1, 1),
        ("return 1 if x < 3 or x > 3 or x != 3 else 0", 3, 0),
        ("return 1 if x <= 3 and x >= 3 and x == 3 else 0", 3, 1),
        ("outputs[0] = x & 255\nreturn outputs[0]", -1, 255),
        ("if x: state[0] = 5\nelse: state[1] = state[0]\nreturn state[0] + state[1]", 0, 0),
        ("if x > 1: return 7\nstate[0] = 5\nreturn state[0]", 1, 5),
        ("if x or int(store(state, 7)): pass\nreturn state[0]", 1, 0),
        ("if x and int(store(state, 7)): pass\nreturn state[0]", 1, 7),
        ("if x:\n  if x > 1: return 1\nif x < 9: return 2\nreturn 3", 5, 1),
        ("for at in range(4):\n  if at >= x: return at\nreturn 9", 2, 2),
    ],
)
def test_known_and_free_words_both_behave_as_on_the_board(body, x, expected):
    words = Words()
    assert run_trial(body, words, x) == expected
    free = words.subtract(words.free_word(16), 256)
    is_right = words.equal(run_trial(body, words, free), expected)
    with Slice(words, lambda _: True, (), time.monotonic() + 600) as solver:
        assert [solver.can_be(words.equal(free, x), s * is_right) for s in (TRUE, FALSE)] == [
            True,
            False,
        ]


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("return state[x]", "an index must follow from the tables"),
        ("return state[1 if x else 0]", "an index must follow from the tables"),
        ("return state[2]", "index 2 is outside 0 to 1"),
        ("return state[-1]", "index -1 is outside"),
        ("for at in range(x): pass\nreturn 0", "a loop bound must follow"),
        ("while x: x -= 1\nreturn 0", "a loop bound must follow"),
        ("while 1: pass\nreturn 0", "does not end"),
        ("return x << 16", "may not fit in 32 bits"),
        ("return 0x3FFFFFFF * 4", "may not fit in 32 bits"),
        ("outputs[0] = x & 511\nreturn 0", "may not fit in a ptr8"),
        ("state[0] = x\nreturn 0", "may not fit in a ptr32"),
        ("return x * x", "a product must follow"),
        ("return 1 << x", "a shift must follow"),
        ("return x << 32", "a shift by 32"),
        ("x = later; later = 0; return x", "not set on every path"),
        ("for at in range(0, 4, x): pass\nreturn 0", "the step is a constant"),
        ("for at in (1, 2): pass\nreturn 0", "statement is outside"),
        ("while 1: break\nreturn 0", "statement is outside"),
        ("x, y = 1, 2\nreturn 0", "statement is outside"),
        ("return x // 2", "expression is outside"),
        ("return 0.5", "expression is outside"),
        ("return True", "expression is outside"),
        ("return state[0:1]", "expression is outside"),
        ("return 0 if 1 else [x]", "expression is outside"),
        ("return x == 1", "a truth is no int"),
        ("y = 0; y = x == 1; return 0", "a truth is no int"),
        ("y = x == 1; return y + 1", "a truth is no int"),
        ("return x or 1", "a truth is no int"),
        ("return not x", "a truth is no int"),
        ("return 1 if 0 < x < 2 else 0", "one plain comparison"),
        ("return 1 if x in state else 0", "one plain comparison"),
        ("return x & 0x40000000", "too large"),
        ("return OWN", "any global is an object"),
        ("return state", "only be indexed or passed on"),
        ("return min(x, 1)", "only viper functions"),
        ("return int(plain(x))", "only viper functions"),
        ("return store(state, x)", r"wrapped in int\(\)"),
        ("return int(store(state, x=x))", "by position"),
        ("return int(store(outputs, x))", "store takes a ptr32"),
        ("return", "marked to return"),
        ("if x: return 1", "can end without returning"),
    ],
)
def test_what_is_outside_the_subset_is_refused_with_its_line(body, cause):
    with pytest.raises(SubsetError, match=rf"^trial\.py:10, as staged: .*{cause}"):
        run_free(body)


def test_a_local_that_only_one_branch_sets_is_refused():
    with pytest.raises(SubsetError, match=r"^trial\.py:11, as staged: .*not set on every path"):
        run_free("if x: y = 1\nreturn y")


@pytest.mark.parametrize("parameters", ["x", "x: bool", "x: int = 0", "*x: int"])
def test_parameters_must_be_plain_ints_or_pointers(parameters):
    with pytest.raises(SubsetError, match=r"^trial\.py:9, as staged: .*parameter"):
        run_trial("return 0", Words(), 0, parameters)
