"""The emulator's fast core, against rp2040py's own."""

from random import Random

import pytest

from layouts import example, tables_of
from stellwerk._building.board_files.reader import read_wiring
from stellwerk._building.flashing.building import BENCH_KEY, service_build
from stellwerk_hil._emulator import sprint
from stellwerk_hil._emulator.harness import Harness
from stellwerk_hil._emulator.image import emulator_image
from stellwerk_hil._emulator.pico import Pico

pytestmark = pytest.mark.emulator

RAM = 0x20000000
CORNERS = (0, 1, 2, 31, 32, 33, 255, 0x7FFFFFFF, 0x80000000, 0xFFFFFFFF)
BUSY = b"""
import machine, math, rp2, time
from machine import Pin
@rp2.asm_pio(set_init=rp2.PIO.OUT_LOW)
def echo():
    pull()
    set(pins, 1) [7]
    mov(isr, invert(osr))
    push()
    set(pins, 0)
sm = rp2.StateMachine(0, echo, set_base=Pin(2))
sm.active(1)
seen = []
machine.Timer(period=1, callback=lambda _: seen.append(time.ticks_us()))
spi = machine.SPI(0)
for n in range(-3, 4):
    sm.put(n)
    spi.write(b"ab")
    seen.append((sm.get(), 10**20 // (2 * n + 1), -77 // (2 * n + 1), math.sin(n), time.ticks_us()))
    time.sleep_ms(1)
Pin(3, Pin.OUT, value=1)
"""


def state_of(pico):
    core = pico.mcu.core
    return list(core.registers), core.apsr, core.pm, core.waiting, core.cycles, pico.clock.nanos


def both(files):
    if not sprint.compiled():
        pytest.skip("there is no C compiler")
    return Pico(emulator_image(), files), Pico(emulator_image(), files, sprints=False)


def keep_in_step(fast, stock, ms):
    for _ in range(ms):
        fast.run(1)
        stock.run(1)
        assert state_of(fast) == state_of(stock)
    assert bytes(fast.mcu.sram) == bytes(stock.mcu.sram)


def test_every_instruction_gives_the_same_registers_flags_memory_and_cycles():
    random, (fast, stock) = Random(0), both(None)
    memory = random.randbytes(0x2000)
    for pico in (fast, stock):
        pico.mcu.logger.warning = lambda *_: None
        pico.mcu.on_break = lambda _: None
        pico.mcu.sram[: len(memory)] = memory
    # The rest are the halves of a long instruction.
    codes = [(code, 0) for code in range(0xE800)]
    codes += [(random.randrange(0xF000, 0xF800), random.getrandbits(16)) for _ in range(3000)]
    codes += [(0xF3EF, 0x8210), (0xF382, 0x8810), (0xF3BF, 0x8F5F), (0xF3BF, 0x8F6F)] * 8
    for first, second in codes:
        is_access = 0x5000 <= first < 0xA000 or 0xC000 <= first < 0xD000
        if first >> 12 == 5:  # it adds two registers
            registers = [random.choice((RAM, 0)) + 4 * random.randrange(256) for _ in range(13)]
        elif is_access:
            registers = [RAM + 4 * random.randrange(256) for _ in range(13)]
        else:
            registers = [random.choice((*CORNERS, random.getrandbits(32))) for _ in range(13)]
        code_at, flags = RAM + 0x3000 + random.choice((0, 2)), random.getrandbits(4) << 28
        for pico in (fast, stock):
            core = pico.mcu.core
            for index, value in enumerate([*registers, RAM + 0x800, RAM + 1, code_at]):
                core.registers[index] = value
            core.apsr, core.waiting, core.pending_svcall = flags, False, False
            pico.mcu.write_uint16(code_at, first)
            pico.mcu.write_uint16(code_at + 2, second)
        if first >> 12 == 5 and registers[first >> 3 & 7] & registers[first >> 6 & 7] & RAM:
            continue  # that would be a peripheral
        fast._sprinter.execute(1)
        stock.clock.tick(8 * stock.mcu.core.execute_instruction())
        assert state_of(fast) == state_of(stock), hex(first)
        assert bytes(fast.mcu.sram[:0x1000]) == bytes(stock.mcu.sram[:0x1000]), hex(first)


def test_a_program_with_interrupts_division_and_pio_keeps_the_same_time():
    fast, stock = both({"main.py": BUSY})
    keep_in_step(fast, stock, 110)
    assert fast.mcu.gpio[3].value == 1


@pytest.mark.longest
@pytest.mark.parametrize("board", ["", "expand = 'mcp23017'"])
def test_a_box_in_service_keeps_the_same_time(tmp_path, board):
    (tmp_path / "box.toml").write_text(board)
    wiring = read_wiring(tables_of(example("loop"), tmp_path), tmp_path / "box.toml")
    build = service_build(wiring, BENCH_KEY, inspected=True)
    picos, beats = both(build.files | build.first_files), []
    for pico in picos:
        Harness(pico, wiring)
    heart = wiring.places[wiring.wire("box.heartbeat")].pin
    picos[0].mcu.gpio[heart].add_listener(lambda *_: beats.append(1))
    keep_in_step(*picos, 1700)
    assert len(beats) > 5


def test_with_no_compiler_it_says_so_and_still_runs(monkeypatch, tmp_path, capsys):
    image = emulator_image()
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.setenv("CC", str(tmp_path / "missing"))
    monkeypatch.setattr("stellwerk_hil._emulator.pico.compiled", sprint.compiled.__wrapped__)
    pico = Pico(image)
    pico.run(1)
    assert pico.mcu.core.cycles > 100_000
    assert "Install gcc or clang" in capsys.readouterr().err
