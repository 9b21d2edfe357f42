"""However a long-running command is told to end, it gets to say its farewell."""

import ctypes
import signal
import sys
from collections.abc import Callable

# Windows has SIGBREAK, for Ctrl-Break, and none of the last two.
_ENDINGS = ("SIGINT", "SIGTERM", "SIGBREAK", "SIGHUP", "SIGQUIT")
# Windows' events for a closed window, a log-off and a shutdown.
_CLOSINGS = (2, 5, 6)
# Windows holds only their addresses.
_handlers: list[object] = []


def end_on_signals(at_once: Callable[[], None] = lambda: None) -> None:
    """Each ends it as Ctrl-C does. A second must not cut the farewell short."""
    numbers = [getattr(signal, name) for name in _ENDINGS if hasattr(signal, name)]

    def end(*_: object) -> None:
        at_once()
        # The panel's server would swallow an exception. It takes Ctrl-C, and then hands it on.
        if signal.getsignal(signal.SIGINT) not in (end, signal.SIG_IGN):
            signal.raise_signal(signal.SIGINT)
            return
        for number in numbers:
            signal.signal(number, signal.SIG_IGN)
        raise KeyboardInterrupt

    for number in numbers:
        # Under nohup, a hang-up is to be ignored.
        if number.name != "SIGHUP" or signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, end)


def refuse_suspension() -> None:
    """Ctrl-Z would freeze a box with its signals off."""
    if hasattr(signal, "SIGTSTP"):
        signal.signal(signal.SIGTSTP, signal.SIG_IGN)


def end_with_the_window(farewell: Callable[[], None]) -> None:
    """Windows calls it in a thread, and kills the process when it returns, or after 5 s."""

    def handle(event: int) -> bool:
        if event in _CLOSINGS:
            farewell()
        return event in _CLOSINGS

    if sys.platform == "win32":
        handler = ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_ulong)(handle)
        _handlers.append(handler)
        ctypes.windll.kernel32.SetConsoleCtrlHandler(handler, True)
