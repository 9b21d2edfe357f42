"""A hang, a crash and a slow machine are told apart."""

import os
import signal
import time
from collections.abc import Callable, Iterator

import pytest

from forks import Outcome, expect, in_forks


def outcome_of(then: Callable[[], object]) -> Outcome[str]:
    def work() -> Iterator[str]:
        yield "before"
        expect(0.005)
        then()
        yield "after"

    [(_, outcome)] = in_forks([(0, work)], 1)
    return outcome


def test_a_fork_that_gets_little_of_the_processor_does_not_hang() -> None:
    assert outcome_of(lambda: time.sleep(0.2)) == Outcome(["before", "after"])


def test_a_fork_that_never_ends_hangs() -> None:
    assert outcome_of(lambda: any(False for _ in iter(int, 1))) == Outcome(["before"], hangs=True)


@pytest.mark.parametrize(
    ("then", "cause"),
    [
        (lambda: os.kill(os.getpid(), signal.SIGKILL), "status -9"),
        (lambda: time.sleep(60), f"status -{signal.SIGALRM.value}"),
        (lambda: int("x"), "ValueError"),
    ],
    ids=["killed", "blocked", "raises"],
)
def test_a_crash_is_no_hang(then: Callable[[], object], cause: str) -> None:
    outcome = outcome_of(then)
    assert (outcome.said, outcome.hangs) == (["before"], False)
    assert cause in outcome.crash


@pytest.mark.parametrize("jobs", [1, 3])
def test_no_more_run_at_once_than_there_are_jobs(jobs: int) -> None:
    drawn = []

    def tasks() -> Iterator[tuple[int, Callable[[], list[int]]]]:
        for number in range(5):
            drawn.append(number)
            yield number, [number].copy

    for done, (number, outcome) in enumerate(in_forks(tasks(), jobs)):
        assert outcome.said == [number]
        assert done < len(drawn) <= done + jobs
    assert done == 4
