"""Signals: their own return check, and the lamps."""

from stellwerk_fw.rules.codes import BELL, STOP_PROVED
from stellwerk_fw.rules.fields import (
    ASPECT,
    COMMANDED_OFF,
    FAILED,
    FIRST_SIGNAL,
    FIRST_STRETCH,
    FLAGS,
    KIND,
    NOT_AT_STOP,
    ROW,
    SIGNAL_MAIN,
    SIGNAL_MS,
    TIMER,
    UNCHECKED,
)
from stellwerk_fw.subset import ptr8, ptr16, ptr32, viper


@viper
def check_signals(table: ptr16, state: ptr32, inputs: ptr8, elapsed_ms: int) -> None:
    """A signal that is commanded to stop must prove it within `signal_s`, or it has failed."""
    signal_ms = table[SIGNAL_MS] | table[SIGNAL_MS + 1] << 16
    for signal in range(table[FIRST_SIGNAL] << 2, table[FIRST_STRETCH] << 2, ROW):
        flags = state[signal + FLAGS] & FAILED | NOT_AT_STOP
        timer = state[signal + TIMER]
        if state[signal + ASPECT]:
            flags |= COMMANDED_OFF
            timer = 0
        elif table[signal + KIND] & UNCHECKED:
            if timer >= signal_ms:
                flags = 0
            else:
                timer += elapsed_ms
        elif inputs[signal >> 2] & STOP_PROVED:
            flags = 0
            timer = 0
        elif timer >= signal_ms:
            flags |= FAILED
        else:
            timer += elapsed_ms
        state[signal + FLAGS] = flags
        state[signal + TIMER] = timer
        # Stop, unless a route earns better in this very scan.
        state[signal + ASPECT] = 0


@viper
def drive_signals(table: ptr16, state: ptr32, outputs: ptr8, report: ptr8) -> int:
    """A distant signal repeats its main signal. The bell rings while any signal has failed."""
    bell = 0
    for signal in range(table[FIRST_SIGNAL] << 2, table[FIRST_STRETCH] << 2, ROW):
        main = table[signal + SIGNAL_MAIN]
        if state[signal + FLAGS] & FAILED:
            bell = BELL
        elif main:
            state[signal + ASPECT] = state[main + ASPECT]
        outputs[signal >> 2] = state[signal + ASPECT] & 0xFF
        report[signal >> 2] = state[signal + FLAGS] & (NOT_AT_STOP | FAILED)
    return bell
