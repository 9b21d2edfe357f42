"""Keeps a mutant from outliving its trial, and tells a hang from a crash."""

import gc
import io
import os
import pickle
import selectors
import shutil
import signal
import tempfile
import traceback
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import Generic, TypeVar

_Key = TypeVar("_Key")
_Word = TypeVar("_Word")
_SLOWER_AT_MOST = 10
# A fork that waits for something uses no CPU time, so only the clock can end it.
_WAITS_AT_MOST = 50


@dataclass
class Outcome(Generic[_Word]):
    """`said` is all that the work yielded before it ended, hung or crashed."""

    said: list[_Word] = field(default_factory=list)
    hangs: bool = False
    crash: str = ""


@dataclass
class _Crash:
    cause: str


@dataclass
class _Fork(Generic[_Key]):
    key: _Key
    process: int
    scratch: str
    data: bytes = b""


def expect(seconds: float) -> None:
    """What the fork does next took so much CPU time with no mutant. Far more is a hang."""
    limit = _SLOWER_AT_MOST * seconds
    signal.setitimer(signal.ITIMER_PROF, limit)
    signal.setitimer(signal.ITIMER_REAL, _WAITS_AT_MOST * limit)


def in_forks(
    tasks: Iterable[tuple[_Key, Callable[[], Iterable[_Word]]]], jobs: int
) -> Iterator[tuple[_Key, Outcome[_Word]]]:
    """A task is drawn only when there is room for it, so it may go by the outcomes so far."""
    waiting = iter(tasks)
    with selectors.DefaultSelector() as running:
        try:
            while True:
                for key, work in islice(waiting, jobs - len(running.get_map())):
                    reading, fork = _start(key, work)
                    running.register(reading, selectors.EVENT_READ, fork)
                if not running.get_map():
                    return
                for ready, _ in running.select():
                    if data := os.read(ready.fd, 1 << 16):
                        ready.data.data += data
                    else:
                        running.unregister(ready.fd)
                        yield ready.data.key, _outcome(ready.data.data, _end(ready.fd, ready.data))
        finally:
            for left in running.get_map().values():
                os.kill(left.data.process, signal.SIGKILL)
                _end(left.fd, left.data)


def _start(key: _Key, work: Callable[[], Iterable[_Word]]) -> tuple[int, _Fork[_Key]]:
    scratch = tempfile.mkdtemp(prefix="mutant-")
    reading, writing = os.pipe()
    if process := os.fork():
        os.close(writing)
        return reading, _Fork(key, process, scratch)
    status = 1
    try:
        os.close(reading)
        # Or the collector would touch, and so copy, every page of the parent.
        gc.freeze()
        tempfile.tempdir = scratch
        for timer in (signal.SIGPROF, signal.SIGALRM):
            signal.signal(timer, signal.SIG_DFL)
        _serve(work, writing)
        status = 0
    finally:
        os._exit(status)


def _serve(work: Callable[[], Iterable[_Word]], writing: int) -> None:
    with open(writing, "wb") as pipe:
        try:
            for word in work():
                pickle.dump(word, pipe)
                pipe.flush()
        except BaseException:
            pickle.dump(_Crash(traceback.format_exc()), pipe)


def _end(reading: int, fork: _Fork[_Key]) -> int:
    os.close(reading)
    status = os.waitstatus_to_exitcode(os.waitpid(fork.process, 0)[1])
    shutil.rmtree(fork.scratch, ignore_errors=True)
    return status


def _outcome(data: bytes, status: int) -> Outcome[_Word]:
    outcome, stream = Outcome[_Word](hangs=status == -signal.SIGPROF), io.BytesIO(data)
    if status and not outcome.hangs:
        outcome.crash = f"its process ended with status {status}"
    while stream.tell() < len(data):
        try:
            word = pickle.load(stream)
        except (EOFError, pickle.UnpicklingError):
            outcome.crash = outcome.crash or "its process was cut short"
            break
        if isinstance(word, _Crash):
            outcome.crash = word.cause
        else:
            outcome.said.append(word)
    return outcome
