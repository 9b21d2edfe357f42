"""What the box says, in the layout's names and a signaller's words."""

from dataclasses import dataclass
from typing import Literal

from stellwerk._box.numbering import Numbering
from stellwerk._layout.single_lines import SingleLine
from stellwerk_fw.rules import codes
from stellwerk_fw.rules import elements as e

Verb = Literal["set", "cancel", "release", "lever", "reset", "lift", "hold", "resume"]

_WORDS = {
    codes.NO_SUCH_COMMAND: ("no-such-command", "the box has no such command for {element}"),
    codes.STARTING_UP: ("starting-up", "{element} must wait for the start-up hold to end"),
    codes.SECTION_OCCUPIED: ("section-occupied", "section {element} is occupied"),
    codes.SECTION_HELD: ("section-held", "section {element} is held by route {holder}"),
    codes.SECTION_START_LOCKED: (
        "locked-for-train",
        "section {element} is locked for a train that has no route",
    ),
    codes.POINTS_LOCKED: ("points-locked", "points {element} are locked by route {holder}"),
    codes.POINTS_OCCUPIED: ("points-occupied", "the section of points {element} is occupied"),
    codes.POINTS_TRAILED: ("points-trailed", "points {element} have been trailed and need a reset"),
    codes.POINTS_UNPROVED: (
        "points-unproved",
        "points {element} are unproved until they are thrown over and back",
    ),
    codes.POINTS_UNDETECTED: ("points-undetected", "points {element} are not detected yet"),
    codes.POINTS_NOT_TRAILED: ("points-not-trailed", "points {element} have not been trailed"),
    codes.AIR_LOW: ("air-low", "the air pressure is too low for {element}"),
    codes.ROUTE_IN_USE: ("route-in-use", "route {element} is still partly held for its last train"),
    codes.NOT_LOCKED: ("not-locked", "{element} is not held, lost or locked by start-up"),
    codes.NO_CUT_CAUGHT: ("no-cut-caught", "the retarder of {element} has caught no cut"),
    codes.CUT_MAY_BE_MOVING: ("cut-may-be-moving", "the cut in {element} may not have stopped yet"),
    codes.OPPOSING_SIGNAL_FAILED: (
        "opposing-signal-failed",
        "signal {element} reads onto this track from the other way, and does not prove stop",
    ),
    codes.TRACK_IS_DEAD: ("track-power-off", "{element} must wait for the track's power"),
    codes.SECTION_LOST: ("section-lost", "section {element} has lost the train that was on it"),
    codes.NOTHING_TO_LIFT: ("nothing-to-lift", "there is nothing on section {element}"),
    codes.POINTS_NOT_WORKED: (
        "points-not-worked",
        "points {element} are worked by hand or by a spring, not from the box",
    ),
    codes.THREE_WAY_REVERSED: (
        "three-way",
        "points {element} of this three-way must be normal first",
    ),
    codes.LINE_OPPOSED: (
        "line-opposed",
        "the single line of {element} is being worked the other way",
    ),
    codes.LINE_HAS_STRAY: (
        "line-occupied",
        "what is on section {element} of the single line may be running either way",
    ),
    codes.TRAIN_ARRIVING: (
        "train-arriving",
        "the train that was signalled up to {element} may not have stopped yet",
    ),
    codes.CROSSING_FAILED: (
        "crossing-failed",
        "level crossing {element} does not prove its barriers",
    ),
    codes.CUT_TOO_FAST: (
        "cut-too-fast",
        "the retarder of {element} catches a cut that is too fast",
    ),
    codes.CUT_TOO_CLOSE: (
        "cut-too-close",
        "the retarder of {element} catches a cut that is too close",
    ),
    codes.CUT_TOWARDS_DEPARTURE: (
        "cut-towards-departure",
        "the retarder of {element} catches a cut that runs towards a set route",
    ),
    codes.CUT_UNTIMED: (
        "cut-untimed",
        "the retarder of {element} catches a cut that was not timed",
    ),
    codes.POINTS_FAILED: ("points-failed", "points {element} give no return indication"),
    codes.SIGNAL_FAILED: ("signal-failed", "signal {element} does not prove stop"),
    codes.STORE_UNREADABLE: (
        "store-unreadable",
        "the latch store is unreadable, so all points count as trailed",
    ),
    codes.STORE_UNWRITABLE: ("store-unwritable", "the latch store cannot be written"),
    codes.CHIP_LOST: ("chip-lost", "an expander or a shift register does not answer properly"),
    codes.CRASHED: ("crashed", "the firmware has crashed"),
    codes.WATCHDOG_RESET: ("watchdog", "the watchdog or a maintenance stop has reset the board"),
    codes.NEW_LAYOUT: ("new-layout", "the box has been given another layout"),
    codes.BOX_STARTED: ("started", "the box has started"),
    codes.RESET_DONE: ("reset", "points {element} were reset"),
    codes.EMERGENCY_RELEASE: ("emergency-release", "emergency release of {element}"),
    codes.TIMED_CANCEL: ("timed-cancel", "route {element} is cancelled, and held for a train"),
}
_ALARMS = {
    "points-trailed",
    "points-failed",
    "signal-failed",
    "crossing-failed",
    "air-low",
    "section-lost",
    "store-unreadable",
    "store-unwritable",
    "chip-lost",
    "crashed",
    "cut-too-fast",
    "cut-too-close",
    "cut-towards-departure",
    "cut-untimed",
}
_CATCHES = {
    codes.TOO_FAST: "too-fast",
    codes.TOO_CLOSE: "too-close",
    codes.TOWARDS_DEPARTURE: "departure",
    codes.UNTIMED: "untimed",
}


@dataclass(frozen=True)
class Command:
    """`position` is for the lever."""

    verb: Verb
    name: str
    position: str = ""

    def __str__(self) -> str:
        return f"{self.verb} {self.name} {self.position}".rstrip()

    def encoded(self, numbering: Numbering) -> tuple[int, int]:
        if self.verb == "lever":
            code = codes.LEVER_NORMAL if self.position == "normal" else codes.LEVER_REVERSE
            return code, numbering.points[self.name]
        if self.verb == "reset":
            return codes.RESET, numbering.points.get(self.name) or numbering.yards[self.name]
        if self.verb == "lift":
            return codes.LIFT, numbering.sections[self.name]
        if self.verb == "hold" or self.verb == "resume":
            code = codes.CANCEL if self.verb == "hold" else codes.SET
            return code, numbering.yard_routes[self.name]
        code = {"set": codes.SET, "cancel": codes.CANCEL, "release": codes.RELEASE}[self.verb]
        return code, numbering.routes.get(self.name) or numbering.sections[self.name]


@dataclass(frozen=True)
class Notice:
    """A refusal, an alarm or another entry of the log."""

    reason: str
    element: str
    text: str

    @classmethod
    def decode(cls, numbering: Numbering, code: int, element: int, holder: int = 0) -> "Notice":
        reason, words = _WORDS.get(code, (f"code-{code}", f"code {code} for {{element}}"))
        name = numbering.names.get(element, f"element {element}")
        if code == codes.RESET_DONE and element in numbering.yards.values():
            words = "the cut that {element} had caught was let go"
        elif code == codes.SECTION_HELD and not holder:
            words = "section {element} is held for an overlap"
        spoken = "the air drives" if element == codes.BOX else name
        return cls(reason, name, words.format(element=spoken, holder=numbering.names.get(holder)))

    @property
    def is_alarm(self) -> bool:
        return self.reason in _ALARMS

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True)
class Status:
    """The box's outputs and its report after one scan."""

    numbering: Numbering
    outputs: bytes
    report: bytes
    resets: int = 0
    emergency_releases: int = 0
    timed_cancels: int = 0
    log_length: int = 0

    @property
    def bell(self) -> bool:
        return bool(self.outputs[codes.BOX] & codes.BELL)

    @property
    def starting_up(self) -> bool:
        return bool(self.report[codes.BOX] & e.SignalBox.in_startup_hold.mask)

    @property
    def track_is_dead(self) -> bool:
        return bool(self.report[codes.BOX] & e.SignalBox.track_is_dead.mask)

    @property
    def has_lost_chip(self) -> bool:
        return bool(self.report[codes.BOX] & e.SignalBox.wiring_faulty.mask)

    def aspect(self, signal: str) -> str:
        """stop, shunt, caution or clear, and then `diverging` where a main route does."""
        lamps = self.outputs[self.numbering.signals[signal]]
        if not lamps & codes.PROCEED:
            return "shunt" if lamps & codes.SHUNT else "stop"
        aspect = "clear" if lamps & codes.NEXT_CLEAR else "caution"
        return f"{aspect} diverging" if lamps & codes.DIVERGING else aspect

    def points(self, name: str) -> str:
        flags = self.report[self.numbering.points[name]]
        for flag, state in (
            (e.Points.trailed.mask, "trailed"),
            (e.Points.failed.mask, "failed"),
            (e.Points.throwing.mask, "moving"),
            (e.Points.unproved.mask, "unproved"),
        ):
            if flags & flag:
                return state
        if not flags & e.Points.indicated.mask:
            return "undetected"
        return "normal" if flags & codes.NORMAL else "reverse"

    def indicator(self, points: str) -> str:
        lamps = self.outputs[self.numbering.points[points]]
        words = {codes.WHITE_PLUS: "white +", codes.WHITE_MINUS: "white -", codes.RED: "red"}
        return next((word for lamp, word in words.items() if lamps & lamp), "dark")

    def level_crossing(self, name: str) -> str:
        flags = self.report[self.numbering.level_crossings[name]]
        for flag, state in (
            (e.LevelCrossing.failed.mask, "failed"),
            (e.LevelCrossing.closed.mask, "closed"),
            (e.LevelCrossing.told_to_close.mask, "closing"),
        ):
            if flags & flag:
                return state
        return "open"

    def direction(self, line: SingleLine) -> int:
        """Forward, backward, or 0."""
        return self.report[self.numbering.signals[line.signal]] >> e.Signal.reported_direction.shift

    def retarder(self, yard: str) -> str:
        return "released" if self.outputs[self.numbering.yards[yard]] else "applied"

    def caught(self, yard: str) -> str:
        return _CATCHES.get(self.report[self.numbering.yards[yard]], "nothing")

    def route(self, name: str) -> str:
        return "held" if self.report[self.numbering.routes[name]] & e.Route.held.mask else "free"

    def is_cancelled(self, route: str) -> bool:
        return bool(self.report[self.numbering.routes[route]] & e.Route.cancelled.mask)

    def is_locked_for_train(self, section: str) -> bool:
        return bool(self.report[self.numbering.sections[section]] & e.Section.locked_for_train.mask)

    def occupancy(self, section: str) -> str:
        state = self.section(section)
        return state if state in ("occupied", "lost") else "clear"

    def section(self, name: str) -> str:
        flags = self.report[self.numbering.sections[name]]
        if flags & e.Section.lost.mask:
            return "lost"
        if flags & e.Section.occupied.mask:
            return "occupied"
        return "locked" if flags else "free"
