"""The orders that wait for a station, most pressing first."""

from stellwerk._buses.dcc_ex.words import order

TYPE_CHECKING = False
if TYPE_CHECKING:
    from stellwerk._buses.dcc_ex.batches import Batch
    from stellwerk_fw.drivers.remote import Output

# In place of a batch's number.
WAITING = 1
# Each packet goes on the rails several times, and a basic accessory has one for on and one for off.
_ON_THE_RAILS_MS = {"turnout": 62, "accessory": 62, "orders": 62, "signal": 37}
# The station sends its packets strictly in turn, so a stop could not pass those that it holds.
_MOST_AHEAD_MS = 40
# Nothing but its memory limits its queue, and a Mega crashes when that runs out.
_MOST_STOPS_AHEAD_MS = 2500


class Outbox:
    """An output's `unechoed` is WAITING here, and then the number of its batch."""

    def __init__(self) -> None:
        self.stops: list[Output] = []
        self.others: list[Output] = []
        self.ahead_ms = 0

    def add(self, output: "Output") -> None:
        if output.unechoed == WAITING and output.is_repeat:
            return
        self.remove(output)
        output.unechoed = WAITING
        if output.unconfirmed_ms >= 0:
            self.stops.insert(0 if output.may_show_proceed else len(self.stops), output)
        elif output.signal or output.is_repeat:
            self.others.append(output)
        else:
            self.others.insert(0, output)

    def remove(self, output: "Output") -> None:
        if output.unechoed == WAITING:
            (self.stops if output in self.stops else self.others).remove(output)
            output.unechoed = 0

    def fill(self, batch: "Batch", room: int, most: int, only_safe: bool) -> None:
        for output in self.stops[:most] or self.others[:]:
            if self.ahead_ms > (_MOST_STOPS_AHEAD_MS if self.stops else _MOST_AHEAD_MS):
                return
            if only_safe and output.value != output.safe:
                continue
            text = order(output.kind, output.address, output.value)
            if len(batch.text) + len(text) > room or len(batch.orders) == most:
                return
            self.remove(output)
            output.unechoed = batch.number
            batch.text += text
            batch.orders.append((output, output.value))
            self.ahead_ms += _ON_THE_RAILS_MS.get(output.kind, 0)
