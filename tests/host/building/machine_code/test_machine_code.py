"""LLVM's code for a Pico does what its source does on CPython."""

from array import array
from types import SimpleNamespace

import pytest

from bare_core import Compiled, compiled_scan, side_by_side
from layouts import example, tables_of
from places import ROOT
from random_scans import random_cases
from stellwerk._building.flashing import compiling
from stellwerk._building.machine_code.lowering import LoweringError, lowered
from stellwerk._building.machine_code.modules import viper_functions, with_machine_code
from stellwerk._building.machine_code.thumb import NeedsLinkingError, thumb_code
from stellwerk._building.staging.layout_uses import EVERYTHING, WIDE
from stellwerk._building.staging.modules import stage_firmware
from stellwerk._building.staging.rules import staged_rules
from stellwerk._proving.free_scan import Widths
from stellwerk_fw.rules.codes import ROW

pytest.importorskip("llvmlite")

TRIAL = """\
@micropython.viper
def store(words: ptr32, x: int) -> int:
    words[0] = x
    return x
@micropython.viper
def trial(words: ptr32, halves: ptr16, octets: ptr8, x: int, y: int) -> int:
    {body}
"""
EDGES = (-(2**14), -257, -2, -1, 0, 1, 2, 3, 255, 256, 2**14)


def trial(body):
    return TRIAL.format(body=body.replace("\n", "\n    "))


def on_cpython(text):
    names = dict.fromkeys(("ptr8", "ptr16", "ptr32"))
    names["micropython"] = SimpleNamespace(viper=lambda function: function)
    exec(text, names)
    return names


@pytest.mark.emulator
@pytest.mark.parametrize(
    "body",
    [
        *(f"return x {sign} y" for sign in "+-*&|^"),
        *(f"return x {sign} (y & 15)" for sign in ("<<", ">>")),
        *(f"return 5 if x {sign} y else 7" for sign in ("==", "!=", "<", "<=", ">", ">=")),
        "return -x + 3 * ~y",
        "low = x < y\nreturn 1 if not low else 2",
        "return words[1] + halves[1] + octets[1]",
        "words[1] = x\nhalves[1] = y & 0xFFFF\noctets[1] = x & 255\nreturn 0",
        "words[x & 1] -= y\noctets[y & 1] ^= 0x81\nx >>= 1\nreturn x",
        "if x or int(store(words, y)): return 1\nreturn 2",
        "if x and not int(store(words, y)) and x > 1: return 1\nreturn 2",
        "if (x and y) or not (x > 1 or y < 0): store(words, 1)\nelif y: pass\nelse: x=9\nreturn x",
        "return words[0] + int(store(words, x)) + words[0] if y else int(store(words, 4))",
        "words[0] += int(store(words, x))\nreturn 0",
        "words[words[0] & 1] = int(store(words, x))\nreturn 0",
        "for at in range(x >> 6, y >> 6):\n  y += 64\n  x ^= at\n  at = 0\nreturn x",
        "for at in range(x >> 7, y >> 7, 3): x ^= at\nreturn x",
        "at = 7\nfor at in range(x >> 7):\n  if at == y: return -at\nreturn at",
        "while x > y and x & 7:\n  x -= 1\n  words[0] += 1\nreturn x",
    ],
)
def test_each_form_of_the_subset_reckons_as_on_cpython(body):
    compiled = Compiled("trial", viper_functions(trial(body)), are_arrays_apart=True)
    both = side_by_side(on_cpython(trial(body))["trial"], compiled)
    for x in EDGES:
        for y in EDGES:
            both(array("i", [6, -9]), array("H", [1, 0xFFFE]), bytearray([2, 0xFD]), x, y)


@pytest.mark.emulator
@pytest.mark.parametrize(
    ("body", "wrong"),
    [("return x", "return y"), ("pass", "octets[0] = 1"), ("pass", "octets[4] = 1")],
)
def test_wrong_code_is_noticed(body, wrong):
    compiled = Compiled("trial", viper_functions(trial(wrong)), are_arrays_apart=True)
    both = side_by_side(on_cpython(trial(body))["trial"], compiled)
    with pytest.raises(AssertionError):
        both(array("i", [0]), array("H", [0]), bytearray(4), 1, 2)


@pytest.mark.emulator
def test_a_driver_may_be_given_one_array_twice():
    text = "@micropython.viper\ndef f(a: ptr8, b: ptr8):\n a[0] = 1\n b[0] = 2\n return a[0]"
    shared = bytearray(1)
    assert Compiled("f", viper_functions(text), are_arrays_apart=False)(shared, shared) == 2


@pytest.mark.emulator
@pytest.mark.parametrize("name", ["1-junction", "4-shunting", "8-frame", "13-block-lines"])
def test_the_rules_agree_with_cpython_on_random_states(name, tmp_path):
    tables = tables_of((ROOT / f"tests/mutation/layouts/{name}.toml").read_text(), tmp_path)
    is_wide = name == "1-junction"
    rules, bits = staged_rules(tables.uses | WIDE * is_wide), Widths(tables).bits
    both, numbers = side_by_side(rules.scan, compiled_scan(rules)), tables.numbering
    table, state = array("I" if is_wide else "H", tables.words), array("i", [0] * len(bits))
    outputs, report, reasons = bytearray(numbers.wired), bytearray(numbers.elements), set()
    for noise, inputs, (ms, command, element) in random_cases(numbers, bits, 1500):
        for at, value in noise:
            state[at] = value
        for at in numbers.points.values():
            inputs[at] = state[ROW * at] & 3 or 1 if inputs[at] == 1 else inputs[at]
        given = table, state, bytearray(inputs), outputs, report
        reasons.add(both(*given, ms, command, ROW * element))
    assert len(reasons) >= 5


def test_no_viper_function_of_the_firmware_is_beyond_it(tmp_path):
    stage_firmware(tmp_path, EVERYTHING)
    texts = [path.read_text() for path in tmp_path.rglob("*.py") if path.parent.name != "rules"]
    names = [name for text in texts for name in viper_functions(text)]
    made = "".join(with_machine_code("driver", text, 0) for text in texts)
    assert made.count("@micropython.asm_thumb") == len(names) > 10
    rules = viper_functions("\n".join(staged_rules(EVERYTHING).texts.values()))
    program = lowered("scan", rules, are_arrays_apart=True)
    assert program.count("define internal") == len(rules)


@pytest.mark.parametrize(
    "body",
    [
        "return x // 2",
        "return x or y",
        "return 1 if 0 < x < 2 else 0",
        "return 0x80000000",
        "return True",
        "return OTHER",
        "return words",
        "return x[0]",
        "return min(x, y)",
        "return int(store(halves, x))",
        "return int(store(words, x=x))",
        "words = 0",
        "x = y = 0",
        "while x: break",
        "for at in range(4, 0, -1): pass",
    ],
)
def test_what_is_outside_the_subset_is_refused(body):
    with pytest.raises(LoweringError, match=r"^trial: this is outside the subset"):
        lowered("trial", viper_functions(trial(body)), are_arrays_apart=True)


@pytest.mark.parametrize(
    "program",
    [
        "define i32 @enter(i32 %a, i32 %b) {\n%c = sdiv i32 %a, %b\nret i32 %c\n}",
        "define i32 @other() {\nret i32 1\n}\ndefine i32 @enter() {\nret i32 0\n}",
    ],
)
def test_code_that_would_need_a_linker_is_refused(program):
    with pytest.raises(NeedsLinkingError):
        thumb_code(program)


def test_viper_serves_for_such_code():
    text = trial("for at in range(y): x += at\nreturn x")
    assert with_machine_code("driver", text, 0) == text


@pytest.mark.slow
def test_viper_serves_on_a_computer_that_has_no_llvm(monkeypatch, tmp_path):
    uses = tables_of(example("bank"), tmp_path).uses

    def rules():
        files = compiling.compile_modules(["rules.scan"], uses, "armv6m", native=True)
        return {name: len(data) for name, data in files.items() if "__init__" not in name}

    tight = rules()
    monkeypatch.setattr(compiling, "has_llvm", lambda: False)
    assert list(tight) == ["stellwerk_fw/rules/scan.mpy"]
    assert sum(rules().values()) > 3 * sum(tight.values())
