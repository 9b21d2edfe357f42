"""Keeps a mutant from outliving its trial."""

import os
import pickle
from collections.abc import Callable
from typing import TypeVar

_Answer = TypeVar("_Answer")


def forked(work: Callable[[], _Answer]) -> _Answer | None:
    """None if it hangs or crashes."""
    reading, writing = os.pipe()
    if not (child := os.fork()):
        try:
            with open(writing, "wb") as pipe:
                pickle.dump(work(), pipe)
        finally:
            os._exit(0)
    os.close(writing)
    with open(reading, "rb") as pipe:
        data = pipe.read()
    os.waitpid(child, 0)
    return pickle.loads(data) if data else None
