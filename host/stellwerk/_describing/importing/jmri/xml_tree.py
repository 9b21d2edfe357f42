"""Reads XML so that the tree is never much larger than the text.

Entities, default attributes and namespaces each let a few bytes stand for many, again and again.
The first two can only be declared in a DOCTYPE, and the third is left as plain text.
"""

from typing import NoReturn
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from stellwerk._describing.importing.documents import Document

_DEEPEST = 100
_MOST_ELEMENTS = 500_000
_FIX = "Save it again from JMRI."


def read_tree(file: Document) -> Element:
    parser, builder, depth, count = expat.ParserCreate(), TreeBuilder(), 0, 0
    text = file.text.lstrip()
    blank_lines = file.text.count("\n", 0, len(file.text) - len(text))

    def refuse(cause: str) -> NoReturn:
        raise file.refusal(cause, _FIX, blank_lines + parser.CurrentLineNumber) from None

    def check_doctype(_: str, __: str | None, ___: str | None, has_declarations: bool) -> None:
        if has_declarations:
            refuse("declares entities, attributes or the like in its DOCTYPE, which is never read")

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth, count
        depth, count = depth + 1, count + 1
        if depth > _DEEPEST:
            refuse("is nested too deeply")
        if count > _MOST_ELEMENTS:
            refuse(f"has more than {_MOST_ELEMENTS} elements")
        builder.start(tag, attributes)

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(tag)

    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = check_doctype
    parser.SkippedEntityHandler = lambda *_: refuse("uses an entity of a DTD, which is never read")
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = builder.data
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        refuse(f"not valid XML ({expat.ErrorString(error.code)})")
    return builder.close()
