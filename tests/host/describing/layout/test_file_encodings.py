"""A layout reads the same however an editor saved it, or is refused with the reason."""

import codecs
import re
import unicodedata

import pytest

from layouts import example
from stellwerk._building.tables.box import pack_tables
from stellwerk._common.mistakes import BadInputError
from stellwerk._describing.control.derive import read_control_table

CLEAN = example(
    "loop",
    ("Passing loop", "Größe \u2013 „Gleisfuß“"),
    ("P1 = {", '"Süd" = { drive = "electric", detection = false,'),
    ('"P1"', '"Süd"'),
    ('"west"', '"Orléans"'),
)


@pytest.fixture
def read(tmp_path):
    def meaning(data):
        path = tmp_path / "layout.toml"
        path.write_bytes(data)
        tables = pack_tables(read_control_table(path))
        return tables.control.layout.name, tables.numbering.names, tables.data

    return meaning


def titled(title):
    return example("loop", ("Passing loop", title))


def test_accented_names_are_kept(read):
    title, names, _ = read(CLEAN.encode())
    assert title == "Größe \u2013 „Gleisfuß“"
    assert {"Süd", "M1-Orléans"} <= set(names.values())


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    ("mark", "encoding"),
    [
        (b"", "utf-8"),
        (b"", "cp1252"),
        (b"", "utf-16-le"),
        (b"", "utf-16-be"),
        (codecs.BOM_UTF8, "utf-8"),
        (codecs.BOM_UTF16_LE, "utf-16-le"),
        (codecs.BOM_UTF16_BE, "utf-16-be"),
        (codecs.BOM_UTF32_LE, "utf-32-le"),
        (codecs.BOM_UTF32_BE, "utf-32-be"),
    ],
)
def test_encodings_and_line_ends(read, mark, encoding, line_end):
    text = CLEAN.replace("\n", line_end)
    assert read(mark + text.encode(encoding)) == read(CLEAN.encode())
    with pytest.raises(BadInputError, match=r"layout\.toml:14: rules\.overlop"):
        read(mark + text.replace("overlap", "overlop").encode(encoding))


KEYWORD = re.compile(r'\b[a-z_]+(?= =)|(?<=\[)[a-z]+(?=\])|false|"electric"')
TYPINGS = {
    "upper-case keywords": KEYWORD.sub(lambda word: word[0].upper(), CLEAN),
    "capitalised keywords": KEYWORD.sub(lambda word: word[0].title(), CLEAN),
    "accented key without quotes": CLEAN.replace('"Süd" =', "Süd ="),
    "split accents": unicodedata.normalize("NFD", CLEAN),
    "no-break spaces": CLEAN.replace(" = ", "\u00a0=\u00a0"),
    "tabs": CLEAN.replace(" = ", "\t=\t"),
    "two marks": "\ufeff\ufeff" + CLEAN,
    "end-of-file mark": CLEAN + "\x1a",
    "no last line end": CLEAN.rstrip(),
}


@pytest.mark.parametrize("typing", TYPINGS)
def test_ways_of_typing(read, typing):
    assert TYPINGS[typing] != CLEAN
    assert read(TYPINGS[typing].encode()) == read(CLEAN.encode())


@pytest.mark.parametrize(
    "title", ["Сортировка", "東京駅", "\U0001f468\u200d\U0001f527", "True = 1"]
)
def test_any_title_is_kept(read, title):
    assert read(titled(title).encode())[0] == title


@pytest.mark.parametrize(
    "data",
    [
        titled("Сортировка").encode("cp1251"),
        titled("北京南站").encode("gbk"),
        titled("서울역").encode("cp949"),
        titled("とうきょう").encode("cp932"),
        titled("Süd @").encode().replace(b"@", b"\xe9"),
        titled("@").encode("utf-8-sig").replace(b"@", b"\xe9"),
    ],
    ids=["cp1251", "gbk", "cp949", "cp932", "mixed", "marked and mixed"],
)
def test_other_encodings_are_refused_and_not_misread(read, data):
    with pytest.raises(BadInputError, match=r"layout\.toml:10: .*encoding.*\n.*UTF-8"):
        read(data)


def test_a_binary_file_is_refused(read):
    with pytest.raises(BadInputError, match="is not a text file"):
        read(b"PK\x03\x04\x14\x00\x00\x00" + bytes(range(256)))
