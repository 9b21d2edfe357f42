"""A box that is scanned by hand, with no railway."""

from array import array

from stellwerk._building.staging.rules import staged_rules
from stellwerk._operating.clients.status import Command, Notice, Status
from stellwerk_fw.rules import codes
from stellwerk_fw.rules import elements as e


class Frame:
    """Points and signals answer at once, and real levers are back, unless their input is `held`."""

    def __init__(self, tables, held):
        self.numbers, self.table, self.held = tables.numbering, tables.words, held
        self.state = array("i", [0] * (self.numbers.elements * codes.ROW))
        self.outputs, self.report = (
            bytearray(self.numbers.wired),
            bytearray(self.numbers.elements),
        )
        self._scan = staged_rules(tables.uses).scan
        self.status = Status(self.numbers, self.outputs, self.report)

    def scan(self, ms=20, command=0, element=0):
        numbers, inputs = self.numbers, bytearray([1] * len(self.outputs))
        for number in numbers.points.values():
            inputs[number] = self.outputs[number] & 3 or codes.NORMAL
        for number in numbers.signals.values():
            inputs[number] = not self.outputs[number]
        for number in numbers.levers.values():
            inputs[number] = 0
        for name, value in self.held.items():
            inputs[self.number(name)] = value
        arrays = self.table, self.state, inputs, self.outputs, self.report
        return self._scan(*arrays, ms, command, element * codes.ROW)

    def number(self, name):
        """Where a name is used twice, `#` marks the section."""
        numbers = self.numbers
        if isinstance(name, int):
            return name
        return (
            numbers.sections[name[1:]]
            if name[0] == "#"
            else {"box": 0, **numbers.points, **numbers.signals, **numbers.levers}[name]
        )

    def reserve(self, section):
        """As the radio does for a train that has no route."""
        at = self.numbers.sections[section] * codes.ROW + e.Section.reserved_for.place
        self.state[at] |= 1 << e.Section.reserved_for.shift

    def wait(self, seconds):
        for _ in range(round(10 * seconds)):
            self.scan(100)

    def ask(self, words):
        """The reason for a refusal, or an empty string."""
        reason = self.scan(20, *Command(*words.split()).encoded(self.numbers))
        element = self.state[e.SignalBox.obstacle.place] >> 2
        notice = Notice.decode(self.numbers, reason, element, verb=words.split()[0])
        return f"{notice.reason} {notice.element}" if reason else ""
