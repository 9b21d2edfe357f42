"""A small file cannot stand for a huge one, and an import that is refused leaves nothing behind."""

import os
import tracemalloc
from pathlib import Path

import pytest

from small_panels import bean, dcc_mast, junction, panel, point
from stellwerk._common.mistakes import BadInputError
from stellwerk_cli._plan.importing import import_file

LONG = "x" * 50_000
PANEL = panel(junction(), dcc_mast("A", 9))
LINE = "position (m),gradient (‰)\n0,2\n3000,\n"
PAIRS = f"<signalmastlogics><a>{'<destinationMast/>' * 20_001}</a></signalmastlogics>"
ALIASES = "schema: x\na0: &a0 [x, x]\n" + "".join(
    f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(40)
)


def refusal(folder, name, text, *, force=False):
    (folder / name).write_text(text, encoding="utf-8")
    before = {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}
    with pytest.raises(BadInputError) as refused:
        import_file(
            folder / name, folder / "l.toml", 1000, (None, None), force=force, as_json=False
        )
    assert {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")} == before
    return str(refused.value)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f'<!DOCTYPE r [<!ATTLIST a b CDATA "{LONG}">]><r>{"<a/>" * 5000}</r>', "in its DOCTYPE"),
        (f'<!DOCTYPE r [<!ATTLIST a b CDATA #FIXED "{LONG}">]><r>{"<a/>" * 5000}</r>', "DOCTYPE"),
        (f'<!DOCTYPE r [<!ENTITY e "{LONG}">]><r>{"&e;" * 5000}</r>', "in its DOCTYPE"),
        ('<!DOCTYPE r SYSTEM "missing.dtd"><r>&e;</r>', "an entity of a DTD"),
        (f'<r xmlns="{LONG}">{"".join(f"<a{n}/>" for n in range(5000))}</r>', "no JMRI panel"),
        ("<a>" * 5000, "nested too deeply"),
        (panel(junction(), bean("mast", "M", user=LONG)), "more than 1000 characters"),
        (panel(junction(), bean("mast", "M", "<a/>" * 5000)), "more than 2000 settings"),
        (panel(junction() + point("p", 0) * 8001), "more than 8000 anchors"),
        (panel(junction(), more=PAIRS), "more than 20000 pairs"),
        (ALIASES, "aliases that stand for more"),
        ("schema: x\npaths: &a [*a]", "aliases that stand for more"),
    ],
    ids=range(12),
)
def test_what_would_swell_is_refused_before_it_does(tmp_path, text, cause):
    tracemalloc.start()
    try:
        assert cause in refusal(tmp_path, "in.txt", text)
        assert tracemalloc.get_traced_memory()[1] < 25_000_000
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("is_there", [False, True])
def test_a_panel_whose_layout_has_mistakes_leaves_the_folder_as_it_was(tmp_path, is_there):
    if is_there:
        (tmp_path / "l.toml").write_text("mine")
    told = refusal(tmp_path, "p.xml", PANEL.replace('"Bay"', '"A-bay"'), force=True)
    assert all(words in told for words in ("nothing was written", "p.xml: signal.A", "same name"))


def test_a_line_whose_layout_has_mistakes_leaves_nothing(tmp_path):
    assert "gradient" in refusal(tmp_path, "l.csv", LINE.replace("0,2", "0,900"))


@pytest.mark.parametrize(("name", "text"), [("p.xml", PANEL), ("l.csv", LINE)], ids=["xml", "csv"])
def test_a_layout_that_is_there_or_cannot_be_written_gets_no_board_file(tmp_path, name, text):
    (tmp_path / "l.toml").mkdir()
    assert "exists already" in refusal(tmp_path, name, text)
    assert "l.toml: cannot be written" in refusal(tmp_path, name, text, force=True)


def test_a_board_file_that_cannot_be_written_leaves_the_old_layout(tmp_path, monkeypatch):
    def fill_the_disk(path, *arguments, **options):
        if path.name.endswith(".box.toml"):
            raise OSError(28, os.strerror(28))
        return write(path, *arguments, **options)

    (tmp_path / "l.toml").write_text("mine")
    write = Path.write_text
    monkeypatch.setattr(Path, "write_text", fill_the_disk)
    assert "l.box.toml: cannot be written" in refusal(tmp_path, "p.xml", PANEL, force=True)
