"""In hours of testing, a computer is sure to pause now and then."""

from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

from stellwerk._simulating.rig.real_time import FellBehindError

_TRIES = 3
_T = TypeVar("_T")


def in_time(test: Callable[[], _T]) -> _T:
    """Runs it again if it was invalid. One that fails is not run again."""
    for _ in range(_TRIES - 1):
        with suppress(FellBehindError):
            return test()
    return test()
