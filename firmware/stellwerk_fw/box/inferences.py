"""Works out the inputs that have no one wire of their own."""

from stellwerk_fw.rules.codes import BOTH, BOX, TRACK_CLEAR

TYPE_CHECKING = False
if TYPE_CHECKING:
    from stellwerk_fw.box.parts import Wires


class Inferences:
    """`sections` have several detectors: each is a number, and the bits that must all be on.

    `points` have one contact: each is a number, that contact's bit, how long it must have been
    open before the blades are taken to lie the other way, and the bit of the track's power, or 0.
    """

    def __init__(self, field: "Wires", settings: "dict[str, list[list[int]]]") -> None:
        self._field, self._sections, self._points = field, settings["sections"], settings["points"]
        self._waits_ms = [0] * len(self._points)

    def infer(self, inputs: bytearray, elapsed_ms: int) -> None:
        for section, detectors in self._sections:
            inputs[section] = TRACK_CLEAR if inputs[section] == detectors else 0
        for at in range(len(self._points)):
            points, contact, travel_ms, power = self._points[at]
            wait_ms = self._waits_ms[at]
            if inputs[points] & contact:
                wait_ms = travel_ms + 1
            elif wait_ms > travel_ms or (wait_ms and inputs[BOX] & power != power):
                wait_ms = travel_ms  # it may have opened only just now, or the motor may stand
            else:
                wait_ms = wait_ms - elapsed_ms if wait_ms > elapsed_ms else 0
            self._waits_ms[at] = wait_ms
            # The contacts of a dead chip read open, wherever the blades lie.
            if not (wait_ms or self._field.is_faulty):
                inputs[points] |= BOTH ^ contact
