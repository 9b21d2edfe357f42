"""The parser of DCC-EX's messages."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from stellwerk._buses.dcc_ex.brackets import Brackets, numbers_in

litter = st.lists(st.sampled_from([*(bytes([b]) for b in b'<>*" \nQq7\xff'), b"<*", b"*>"])).map(
    b"".join
)


def found_in(*pieces):
    brackets, found = Brackets(), []
    for piece in pieces:
        brackets.add(piece)
        found += filter(None, iter(brackets.take, None))
    return found


@pytest.mark.parametrize(
    "before",
    [b"HmESTOP PAUSED\n", b"<q 7", b"q 7>", b"<* <q 7>\n *>", b'<q 7 "\n', b"<" * 999, b"<>"],
)
def test_what_is_no_message_hides_none_and_gives_none(before):
    assert found_in(before, b"<Q 7>") == [b"Q 7"]


def test_brackets_in_quotes_are_text():
    assert found_in(b'<@ 0 2 "<q 7> >">\n<# 5', b"0>") == [b'@ 0 2 "<q 7> >"', b"# 50"]


@given(litter, st.integers(0, 60))
def test_it_finds_its_feet_after_anything_however_that_is_cut(garbage, at):
    data = garbage + b"<# 50>\n" * 80
    assert found_in(data[:at], data[at:]) == found_in(data)
    assert found_in(data)[-10:] == [b"# 50"] * 10


def test_only_plain_numbers_count():
    texts = [b"Q 7", b"Q7", b"Q 9 164 1", b"Q -7", b"Q 7x", b"Q 1234567", b"Q"]
    assert list(map(numbers_in, texts)) == [[7], [7], [9, 164, 1], [], [], [], []]
