"""The manual's pages, and the files that they tell a reader to save."""

import re

from places import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FENCED = re.compile(r"^```(\w*)\n(.*?)^```\n", re.DOTALL | re.MULTILINE)
# The words that end the paragraph before a block, when the block belongs in a file.
INTO_FILE = re.compile(r"(?:Save|Add) this\b[^`]*?\b(as|end of|top of)\s+`([^`]+)`:\s*\Z")


def blocks_of(page):
    """Each fenced block's language and text, after the prose that leads up to it."""
    parts = FENCED.split(page.read_text(encoding="utf-8"))
    return zip(parts[:-1:3], parts[1::3], parts[2::3], strict=True)


def write(path, where, text):
    old = "" if where == "as" else path.read_text(encoding="utf-8")
    path.write_text(text + old if where == "top of" else old + text, encoding="utf-8")
