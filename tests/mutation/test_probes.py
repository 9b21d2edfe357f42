"""A test is tried on each mutant that it could notice."""

from collections.abc import Iterator
from types import SimpleNamespace
from typing import Any

from forks import in_forks
from mutants import mutants_of
from probes import Probes
from stellwerk_fw.box.flash_store import FlashStore


def test_a_mutant_is_noticed_if_it_would_change_a_truth_or_lose_a_call() -> None:
    def noticed() -> Iterator[str]:
        probes = Probes([m for m in mutants_of("box.flash_store") if m.function == "work"])
        store: Any = SimpleNamespace(
            _box=SimpleNamespace(unsaved=True), _is_broken=False, _keep_latches=lambda: True
        )
        FlashStore.work(store)
        return (mutant.name.partition(": ")[2] for mutant in probes.noticed())

    [(_, outcome)] = in_forks([(0, noticed)], 1)
    whole = "box.unsaved and (not self._is_broken) and self._keep_latches()"
    assert outcome.said == [f"never: {whole}", f"always: {whole}", "always: self._keep_latches()"]
