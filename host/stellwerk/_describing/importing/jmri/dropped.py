"""Names what may keep a train safe in JMRI, and has no place in the layout."""

from collections.abc import Iterator
from xml.etree.ElementTree import Element

from stellwerk._describing.importing.jmri.file import JmriFile, value

_YES = ("yes", "true")
_LOGIC = {
    "logixs/logix": "Logix",
    "LogixNGs/LogixNG": "LogixNG",
    "routes/route": "JMRI's own routes",
    "signalgroups/signalgroup": "Signal groups",
    "entryexitpairs/layoutPanel": "Entry-exit pairs, by panel",
}
_CONDITIONS = ("sensors/sensor", "turnouts/turnout", "masts/mast", "blocks/block")


def dropped(file: JmriFile, panel: Element) -> Iterator[tuple[str, str]]:
    """Each kind of thing, and the name of one."""
    root = file.root
    for path, what in _LOGIC.items():
        for each in root.findall(path):
            yield f"{what}, which the box does not obey", _name(each)
    for each in root.findall("signalelements/signalelement"):
        what = "Heads whose logic is dropped, with any sensor or turnout that it watches"
        yield what, file.name_of("head", value(each, "signal"))
    yield from _of_mast_logic(file)
    for turnout in root.findall("turnouts/turnout"):
        if value(turnout, "locked") in _YES:
            yield "Turnouts that are locked in JMRI, and that the box will throw", _name(turnout)
        if value(turnout, "divergingSpeed", "straightSpeed"):
            yield "Speed limits that are dropped", _name(turnout)
    for block in root.findall("blocks/block"):
        if value(block, "speed") and "Global" not in value(block, "speed"):
            yield "Speed limits that are dropped", _name(block)
        if block.find("deniedBlocks/block") is not None:
            yield "Blocks that JMRI bars from one side; give their track `one_way`", _name(block)
        if value(block, "permissive") in _YES:
            yield "Permissive blocks, into which the box signals only one train", _name(block)
    for each in (each for each in panel if each.tag in ("layoutturnout", "layoutSlip")):
        name = value(each, "turnoutname", "ident")
        if value(each, "disabled") in _YES:
            yield "Turnouts that are disabled on the panel, and that the box will throw", name
        if value(each, "linkedturnoutname"):
            yield "Turnouts whose link is dropped; if a three-way, give them `three_way`", name


def _of_mast_logic(file: JmriFile) -> Iterator[tuple[str, str]]:
    for logic in file.root.findall("signalmastlogics/signalmastlogic"):
        source = file.name_of("mast", value(logic, "sourceSignalMast", "source"))
        for end in logic.findall("destinationMast"):
            exit_name = file.name_of("mast", value(end, "destinationSignalMast", "destination"))
            pair = f"{source} to {exit_name}"
            if any(end.find(path) is not None for path in _CONDITIONS):
                yield "Mast pairs whose own sensors, turnouts, masts or blocks are dropped", pair
            if value(end, "enabled") in ("no", "false"):
                yield "Mast pairs that are disabled in JMRI; list their routes in `no_routes`", pair


def _name(element: Element) -> str:
    return value(element, "userName", "systemName", "name") or element.tag
