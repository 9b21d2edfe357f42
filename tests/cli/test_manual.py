"""The manual's examples do what it says, and its links lead somewhere."""

import re
import shlex

import pytest

from command_line import stellwerk
from manual import FENCED, INTO_FILE, PAGES, blocks_of, write
from places import ROOT

RUNS_UNTIL_STOPPED = ("panel", "serve")
FIRST_READ = ["first-layout", "signalling", "working", "frame", "buses"]
LOOKED_UP = ["layout", "scenarios", "boards", "heads", "supervision", "trains", "testing"]
LOOKED_UP += ["import", "yard", "calc", "safety", "driving", "automatic", "shunting"]
LOOKED_UP += ["block", "block-wiring", "turntables"]
FOLLOWED = [*FIRST_READ, *(pytest.param(name, marks=pytest.mark.slow) for name in LOOKED_UP)]


@pytest.mark.long
@pytest.mark.parametrize("name", FOLLOWED)
def test_a_reader_who_follows_the_page_sees_what_it_shows(name, tmp_path):
    """An `sh` block is run, and a `text` block has lines that the last command printed."""
    printed, compared = [], 0
    for prose, language, text in blocks_of(ROOT / "docs" / f"{name}.md"):
        if into := INTO_FILE.search(prose):
            write(tmp_path / into[2], into[1], text)
        elif language == "sh":
            for line in text.splitlines():
                program, *arguments = shlex.split(line, comments=True)
                assert program == "stellwerk"
                if arguments[0] not in RUNS_UNTIL_STOPPED:
                    printed = stellwerk(*arguments, cwd=tmp_path).stdout.splitlines()
        elif language == "text":
            unread = map(str.rstrip, printed)
            for line in text.splitlines():
                assert line in unread, "\n".join([f"{line!r} is not in its place in:", *printed])
            compared += 1
    assert compared


def prose_of(page):
    return FENCED.sub("", page.read_text(encoding="utf-8"))


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", prose_of(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    broken = []
    for link in re.findall(r"\]\((?!\w+:)([^)]+)\)", prose_of(page)):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors_of(target)):
            broken.append(link)
    assert broken == []
