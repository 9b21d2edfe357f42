"""Machine code on an emulated Pico's core, with no MicroPython.

As a plugin, `-p bare_core`, it runs each scan that the tests make on CPython there as well, and
each call of the firmware's other viper functions.
"""

import struct
import sys
from copy import copy
from functools import cache
from importlib import import_module

import pytest

from stellwerk._building.machine_code.lowering import lowered, takes_block
from stellwerk._building.machine_code.modules import viper_functions
from stellwerk._building.machine_code.thumb import thumb_code
from stellwerk._building.staging.layout_uses import WIDE
from stellwerk._building.staging.modules import staged_module
from stellwerk._building.staging.rule_book import FIRMWARE
from stellwerk._building.staging.rules import StagedRules
from stellwerk_hil._emulator.image import emulator_image
from stellwerk_hil._emulator.pico import Pico

RAM = 0x20000000
# A Pico's MicroPython has 8 KB of stack for everything.
STACK_BYTES = 768
SPIN = b"\xfe\xe7\xfe\xe7"
FENCE = b"\xa5" * 64
KEPT = range(4, 12)


@cache
def pico():
    return Pico(emulator_image())


class Compiled:
    """It is called as its source is. It must change nothing outside its arrays and its stack."""

    def __init__(self, name, functions, *, are_arrays_apart):
        self._code = thumb_code(lowered(name, functions, are_arrays_apart=are_arrays_apart))
        self._takes_block = takes_block(functions[name])

    def __call__(self, *arguments):
        memory = bytearray(SPIN + FENCE)

        def put(data):
            at = len(memory)
            memory.extend(bytes(data) + FENCE + bytes(-len(data) % 4))
            return at

        stack, code = put(bytes(STACK_BYTES + 4)) + 4, put(self._code)
        arrays = {id(each): each for each in arguments if not isinstance(each, int)}
        arrays = {key: memoryview(each).cast("B") for key, each in arrays.items()}
        places = {key: put(each) for key, each in arrays.items()}
        words = [
            each & 0xFFFFFFFF if isinstance(each, int) else RAM + places[id(each)]
            for each in arguments
        ]
        if self._takes_block:
            words = [RAM + put(struct.pack(f"<{len(words)}I", *words))]

        core, sram = pico().mcu.core, pico().mcu.sram
        sram[: len(memory)] = memory
        before = [*words, *range(len(words), 13), RAM + stack + STACK_BYTES, RAM | 1, RAM + code]
        for number, value in enumerate(before):
            core.registers[number] = value
        pico().run_until(lambda: core.pc == RAM, 100, 0.1)

        assert [core.registers[n] for n in (*KEPT, 13)] == [before[n] for n in (*KEPT, 13)]
        memory[stack : stack + STACK_BYTES] = sram[stack : stack + STACK_BYTES]
        for key, each in arrays.items():
            span = slice(places[key], places[key] + len(each))
            each[:] = memory[span] = bytes(sram[span])
        assert sram[: len(memory)].tobytes() == memory, "it wrote outside its arrays and its stack"
        return (core.registers[0] ^ 1 << 31) - (1 << 31)


def side_by_side(source, compiled):
    """Runs both, and demands the same result and the same arrays."""

    def run(*arguments):
        copies = [
            bytearray(each) if isinstance(each, memoryview) else copy(each) for each in arguments
        ]
        result = source(*arguments)
        assert (compiled(*copies), copies) == (result or 0, list(arguments))
        return result

    return run


def compiled_scan(rules):
    functions = viper_functions("\n".join(rules.texts.values()))
    return Compiled("scan", functions, are_arrays_apart=True)


def compiled_function(module, name):
    """A table of 32-bit words needs other code."""

    @cache
    def compiled(uses):
        return Compiled(name, viper_functions(staged_module(module, uses)), are_arrays_apart=False)

    return lambda *given: compiled(WIDE * any(getattr(x, "typecode", "") == "I" for x in given))(
        *given
    )


def doubled_functions():
    """By the id of each viper function outside the rules."""
    found = {}
    for path in FIRMWARE.rglob("*.py"):
        if "\n@viper\n" in path.read_text("utf-8"):
            module = ".".join(path.relative_to(FIRMWARE.parent).with_suffix("").parts)
            for name in viper_functions(staged_module(module, 0)):
                source = getattr(import_module(module), name)
                found[id(source)] = side_by_side(source, compiled_function(module, name))
    return found


@pytest.fixture(autouse=True, scope="session")
def every_scan_as_machine_code_too():
    on_cpython = StagedRules.scan.func
    both = cache(lambda rules: side_by_side(on_cpython(rules), compiled_scan(rules)))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(StagedRules, "scan", property(both))
        doubled = doubled_functions()
        for module in [each for name, each in sys.modules.items() if name.startswith("stellwerk")]:
            for name, value in list(vars(module).items()):
                if id(value) in doubled:
                    patch.setattr(module, name, doubled[id(value)])
        yield
