"""Signals: their own return check, and the lamps."""

from stellwerk_fw.rules.codes import STOP
from stellwerk_fw.rules.elements import box
from stellwerk_fw.rules.shunting import expect_forgotten_train, time_arrival


def check_signals(elapsed_ms: int) -> None:
    """A signal that is commanded to stop must prove it within `signal_s`, or it has failed."""
    box.any_signal_failed = False
    for signal in box.signals:
        signal.marked = False
        signal.not_at_stop = True
        if signal.aspect != STOP:
            signal.was_showing = True
            signal.timer_ms = 0
        elif signal.unchecked:
            if signal.timer_ms >= box.signal_ms:
                signal.not_at_stop = signal.failed = False
            else:
                signal.timer_ms += elapsed_ms
        elif signal.proves_stop:
            signal.not_at_stop = signal.failed = False
            signal.timer_ms = 0
        elif signal.timer_ms >= box.signal_ms:
            signal.failed = True
        else:
            signal.timer_ms += elapsed_ms
        if signal.failed:
            box.any_signal_failed = True
        if box.has_shunting and (box.in_startup_hold or box.any_startup_lock):
            expect_forgotten_train(signal)
        if box.has_shunting and signal.awaits_arrival:
            time_arrival(signal, elapsed_ms)
        # Unless a route earns better in this very scan.
        signal.aspect = STOP


def drive_signals() -> None:
    """A distant signal repeats its main signal. The bell rings while any signal has failed."""
    for signal in box.signals:
        if signal.failed:
            box.bell = True
        elif signal.repeats:
            signal.aspect = signal.repeats.aspect
            if box.has_shunting and signal.shows_shunt:
                signal.aspect = STOP
            for further in signal.also_repeats:
                if not further.shows_proceed:
                    signal.aspect = STOP
            for route in signal.turning_away:
                if route.showing:
                    signal.aspect = STOP
        else:
            for route in signal.branches:
                if route.showing and route.exit and route.exit.shows_proceed:
                    signal.aspect = route.exit.aspect
        if signal.own_lever:
            signal.could_clear = signal.shows_proceed
            if not (signal.own_lever.pulled or box.frame_is_out):
                signal.aspect = STOP
        signal.outputs = signal.lamps
        signal.report = signal.reported
