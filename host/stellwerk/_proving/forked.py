"""Runs some work in a copy of this process, which so needs no circuit sent to it."""

import multiprocessing
from collections.abc import Callable
from multiprocessing.connection import Connection
from typing import Generic, Self, TypeVar

_Result = TypeVar("_Result")


def can_fork() -> bool:
    return "fork" in multiprocessing.get_all_start_methods()


class Forked(Generic[_Result]):
    def __init__(self, work: Callable[[], _Result]) -> None:
        context = multiprocessing.get_context("fork")
        self._answer, theirs = context.Pipe(duplex=False)
        self._process = context.Process(target=_serve, args=(work, theirs), daemon=True)
        self._process.start()
        theirs.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._process.kill()
        self._process.join()
        self._answer.close()

    def result(self) -> _Result:
        """Raises what the work raised, or ChildProcessError if its process was killed."""
        try:
            answer: _Result | Exception = self._answer.recv()
        except EOFError:
            raise ChildProcessError from None
        if isinstance(answer, Exception):
            raise answer
        return answer


def _serve(work: Callable[[], object], answer: Connection) -> None:
    try:
        answer.send(work())
    except Exception as error:
        answer.send(error)
