"""The EXRAIL script with which a station makes the railway safe when the box's heartbeat ends."""

import zlib
from collections.abc import Mapping
from typing import Any

from stellwerk._buses.dcc_ex.words import EVERY_SIGNAL, FIRED, OWN_ID, OWN_SECTION, TITLE, order
from stellwerk_fw.drivers.remote import SILENCE_MS, Output

HOW_TO_USE = (
    "The DCC-EX station need not leave its signals as they were. Add this to the end of its\n"
    "myAutomation.h, and upload that. If the box then dies or stands still, the station stops\n"
    "every locomotive and puts the signals to stop."
)
_LOOKS = 3
# Together they outlast any silence that the box itself puts up with.
_LOOK_MS = (SILENCE_MS + 100) // _LOOKS
_ORDERS_IN_A_LINE = 4
# The rails take longer than this for a line, and a longer queue would only use up a Mega's memory.
_LINE_MS = 100


def title_for(settings: Mapping[str, Any]) -> str:
    """The station tells it when asked, so that the box knows a script for other signals."""
    return f"{TITLE}{zlib.crc32(''.join(_stops(settings)).encode()):08x}"


def script_for(settings: Mapping[str, Any]) -> str:
    """A section carries the heartbeat, as a latch would read as set if a pin of its number were.

    It parses commands, as ASPECT goes astray above address 1023, and DCC-EX 5.4 has no ESTOPALL.
    """
    watching = OWN_ID + 1
    stops = [f'PARSE("{stop}")' for stop in _stops(settings)]
    lines = [stops[at : at + _ORDERS_IN_A_LINE] for at in range(0, len(stops), _ORDERS_IN_A_LINE)]
    return "\n".join(
        [
            "DONE",
            "AUTOSTART",
            f"  RESERVE({OWN_SECTION}) RESERVE({OWN_SECTION})",
            f"SEQUENCE({watching})",
            *[f"  DELAY({_LOOK_MS}) IFRESERVE({OWN_SECTION}) FOLLOW({watching}) ENDIF"] * _LOOKS,
            f"  START({OWN_ID}) RESERVE({OWN_SECTION}) FOLLOW({watching})",
            f'ROUTE({OWN_ID}, "{title_for(settings)}")',
            '  PARSE("<!>")',
            *(f"  {' '.join(line)} DELAY({_LINE_MS})" for line in lines),
            f'  BROADCAST("<{FIRED}>")',
            "  DONE",
        ]
    )


def _stops(settings: Mapping[str, Any]) -> list[str]:
    """Signals first. The order of the board file does not matter."""
    outputs = [output for output in map(Output, settings["outputs"]) if not output.number]
    outputs.sort(key=lambda output: (not output.signal, output.kind, output.address))
    for_all = [order("signal", EVERY_SIGNAL, 0)] * settings["broadcast_stop"]
    return for_all + [order(output.kind, output.address, output.safe) for output in outputs]
