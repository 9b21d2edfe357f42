import json
import sys

import pytest

from releases import copy_of
from stellwerk_cli import main


@pytest.fixture
def folder(release, tmp_path, monkeypatch):
    """A copy of the release's files, as the working directory."""
    monkeypatch.chdir(copy := copy_of(release, tmp_path))
    return copy


@pytest.fixture
def printed(monkeypatch, capfd):
    """A command's JSON. It runs in this process, as hundreds of starts would take minutes."""

    def run(words, status=0):
        monkeypatch.setattr(sys, "argv", ["stellwerk", *words.split(), "--json"])
        with pytest.raises(SystemExit) as ended:
            main()
        output, errors = capfd.readouterr()
        assert ended.value.code == status, f"{words}: {output}{errors}"
        return json.loads(output)

    return run
