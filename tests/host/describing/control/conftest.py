import pytest

from layouts import tables_of


@pytest.fixture
def derive(tmp_path):
    return lambda text: tables_of(text, tmp_path).control
