"""Finds third-party data, which lies beside the checkout and is never copied into it."""

import pytest

from places import ROOT

_SHARED = ROOT.parent / "shared"


def shared_path(relative):
    """Skips the test where the data is absent."""
    path = _SHARED / relative
    if not path.exists():
        pytest.skip(f"the third-party data ../shared/{relative} is not beside this checkout")
    return path
