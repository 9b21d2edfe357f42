"""Tells the kinds of file apart by what they hold."""

from stellwerk._describing.importing.documents import Document
from stellwerk._describing.importing.line import Line
from stellwerk._describing.importing.railtoolkit import read_path
from stellwerk._describing.importing.spreadsheet import read_spreadsheet
from stellwerk._describing.importing.ttobench import read_ttobench


def is_railjson(file: Document) -> bool:
    return "track_sections" in (file.data or ())


def read_line(file: Document, path: str | None, decimal: str | None) -> Line:
    if file.is_xml:
        raise file.refusal(
            "is XML, not one line", "Import a JMRI panel, and name the layout instead."
        )
    if file.data is None:
        return read_spreadsheet(file, decimal)
    if "paths" in file.data:
        return read_path(file, path)
    if file.data.keys() & {"stops", "speed limits"}:
        return read_ttobench(file)
    if is_railjson(file):
        raise file.refusal("is a network, not one line", "Import it, and name the layout instead.")
    if file.data.keys() & {"trains", "vehicles"}:
        fix = "It goes after the line in: stellwerk calc run LINE TRAIN"
        raise file.refusal("holds rolling stock, not a line", fix)
    fix = "Stellwerk reads TTOBench, railtoolkit running paths, OSRD RailJSON and CSV."
    raise file.refusal("is of no known kind", fix)
