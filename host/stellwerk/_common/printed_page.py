"""A page to print, in which users' names stay text."""

import html
from collections.abc import Iterable, Sequence

_STYLE = (
    "body{font:10pt sans-serif;margin:1.5em}table{border-collapse:collapse;width:100%}"
    "td,th{border:1px solid #888;padding:2px 6px;text-align:left}tr{break-inside:avoid}"
)


def table_of(heads: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    def line(cells: Sequence[str], tag: str) -> str:
        return "<tr>" + "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    lines = (line(row, "td") for row in rows)
    return "\n".join([f"<table><thead>{line(heads, 'th')}</thead>", *lines, "</table>"])


def page_of(title: str, notes: Iterable[str], parts: Iterable[str], style: str = "") -> str:
    """`parts` are HTML already."""
    lines = [
        f'<!doctype html><html lang="en"><meta charset="utf-8"><title>{html.escape(title)}</title>',
        f"<style>{_STYLE}{style}</style><h1>{html.escape(title)}</h1><ul>",
        *(f"<li>{html.escape(note)}</li>" for note in notes),
        "</ul>",
        *parts,
        "</html>\n",
    ]
    return "\n".join(lines)
