"""Puts a unit together from its files."""

from stellwerk_fw import line
from stellwerk_fw.link.radio import open_radio_end
from stellwerk_fw.onboard import profile, schima
from stellwerk_fw.onboard.unit import Unit


def open_unit(folder: str) -> Unit:
    """`folder` is empty, or ends in a slash."""
    track = line.Line(folder + line.FILE)
    stock = schima.load_stock(folder + schima.FILE)
    heights = profile.Profile(folder + profile.FILE, track)
    if not track.words[line.BOXES]:
        return Unit(stock, track, heights, open_radio_end(folder, track))
    from stellwerk_fw.onboard.boxes import open_boxes
    from stellwerk_fw.onboard.handover import Handover

    boxes = open_boxes(folder, track)
    unit = Unit(stock, track, heights, Handover(stock, boxes))
    unit.checksum = boxes.checksum
    return unit
