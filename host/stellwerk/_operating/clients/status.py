"""What the box says, in the layout's names and a signaller's words."""

from dataclasses import dataclass, field
from typing import Literal

from stellwerk._building.tables.numbering import Numbering
from stellwerk._describing.layout.decks import Stand
from stellwerk._describing.layout.single_lines import SingleLine
from stellwerk._operating.clients.block_status import BlockStatus
from stellwerk._operating.clients.wording import ALARMS, OF_DECKS, WORDS
from stellwerk_fw.rules import codes
from stellwerk_fw.rules import elements as e

Verb = Literal[
    "set",
    "cancel",
    "release",
    "lever",
    "reset",
    "lift",
    "place",
    "hold",
    "resume",
    "pull",
    "replace",
    "call-on",
    "complete",
    "give",
    "take",
    "offer",
    "accept",
    "withdraw",
    "arrived",
    "beat",
    "align",
    "wholly-on",
]

_FOR_LINES = {
    "offer": codes.OFFER,
    "accept": codes.ACCEPT,
    "withdraw": codes.WITHDRAW,
    "arrived": codes.TRAIN_OUT,
    "release": codes.RELEASE,
}
_CATCHES = {
    codes.TOO_FAST: "too-fast",
    codes.TOO_CLOSE: "too-close",
    codes.TOWARDS_DEPARTURE: "departure",
    codes.UNTIMED: "untimed",
}


@dataclass(frozen=True)
class Command:
    """`position` is for the lever, or is a bell code, or a deck's road, perhaps for its `tail`."""

    verb: Verb
    name: str
    position: str = ""
    tail: str = ""

    def __str__(self) -> str:
        return f"{self.verb} {self.name} {self.position} {self.tail}".rstrip()

    def encoded(self, numbering: Numbering) -> tuple[int, int]:
        if self.name in numbering.lines and self.verb in _FOR_LINES:
            return _FOR_LINES[self.verb], numbering.lines[self.name]
        if self.verb == "lever":
            code = codes.LEVER_NORMAL if self.position == "normal" else codes.LEVER_REVERSE
            return code, numbering.points[self.name]
        if self.verb == "align":
            deck = numbering.layout.decks[self.name]
            stand = deck.position_of(deck.stand_at(self.position, is_tail=bool(self.tail)))
            return codes.ALIGN, numbering.positions[self.name][stand]
        if self.verb == "wholly-on":
            return codes.WHOLLY_ON, numbering.decks[self.name]
        if self.verb == "reset" and self.name in numbering.decks:
            return codes.RESET, numbering.decks[self.name]
        if self.verb == "reset":
            return codes.RESET, numbering.points.get(self.name) or numbering.yards[self.name]
        if self.verb == "pull" or self.verb == "replace":
            return codes.SET if self.verb == "pull" else codes.CANCEL, numbering.levers[self.name]
        if self.verb == "call-on":
            return codes.CALL_ON, numbering.routes[self.name]
        if self.verb == "give" or self.verb == "take":
            code = codes.GIVE if self.verb == "give" else codes.TAKE
            return code, numbering.ground_frames[self.name]
        if self.verb == "complete":
            return codes.COMPLETE, numbering.routes[self.name]
        if self.verb == "place":
            return codes.PLACE, numbering.sections[self.name]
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
    holder: str = field(default="", compare=False)

    @classmethod
    def decode(
        cls, numbering: Numbering, code: int, element: int, holder: int = 0, *, verb: str = ""
    ) -> "Notice":
        """`verb` is that of the command which was refused."""
        name = numbering.names.get(element, f"element {element}")
        if verb == "complete" and code == codes.NO_SUCH_COMMAND and not name.endswith("/s"):
            code = codes.MAIN_ROUTE  # a box with no shunts does not know the command
        reason, words = WORDS.get(code, (f"code-{code}", f"code {code} for {{element}}"))
        if code == codes.RESET_DONE and element in numbering.yards.values():
            words = "the cut that {element} had caught was let go"
        elif code == codes.SECTION_HELD and not holder:
            words = "section {element} is held for an overlap"
        elif code == codes.STARTING_UP and element in numbering.levers.values():
            words = "lever " + words
        elif code == codes.NO_SUCH_COMMAND and verb == "call-on":
            words = "route {element} goes over no level crossing that has `call_on = true`"
        elif code == codes.STARTING_UP and element in numbering.ground_frame_at:
            words = "ground frame " + words.replace("element", "frame")
        elif code == codes.STARTING_UP and element in numbering.lines.values():
            words = "line " + words
        elif element in numbering.decks.values():
            words = OF_DECKS.get(code, words).replace("{deck}", numbering.layout.decks[name].noun)
        spoken = "the air drives" if element == codes.BOX else name
        held_by = numbering.names.get(holder, "")
        frame = numbering.ground_frame_at.get(element, "")
        return cls(reason, name, words.format(element=spoken, holder=held_by, frame=frame), held_by)

    @property
    def is_alarm(self) -> bool:
        return self.reason in ALARMS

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

    @property
    def has_lost_outputs(self) -> bool:
        return self.has_lost_chip and bool(self.report[codes.BOX] & e.SignalBox.stopping_all.mask)

    @property
    def air_is_low(self) -> bool:
        return bool(self.report[codes.BOX] & e.SignalBox.air_low.mask)

    def aspect(self, signal: str) -> str:
        """stop, shunt, caution or clear, and then `diverging` where a main route does."""
        lamps = self.outputs[self.numbering.signals[signal]]
        if not lamps & codes.PROCEED:
            return "shunt" if lamps & codes.SHUNT else "stop"
        aspect = "clear" if lamps & codes.NEXT_CLEAR else "caution"
        return f"{aspect} diverging" if lamps & codes.DIVERGING else aspect

    def has_failed(self, signal: str) -> bool:
        return bool(self.report[self.numbering.signals[signal]] & e.Signal.failed.mask)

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

    def is_unproved(self, points: str) -> bool:
        """Also while they are moving, but not while they wait for a reset."""
        flags = self.report[self.numbering.points[points]]
        return bool(flags & e.Points.unproved.mask and not flags & e.Points.trailed.mask)

    def points_lever(self, points: str) -> str | None:
        flags = self.report[self.numbering.points[points]] & codes.BOTH
        return {codes.NORMAL: "normal", codes.REVERSE: "reverse"}.get(flags)

    def indicator(self, points: str) -> str:
        lamps = self.outputs[self.numbering.points[points]]
        words = {codes.WHITE_PLUS: "white +", codes.WHITE_MINUS: "white -", codes.RED: "red"}
        return next((word for lamp, word in words.items() if lamps & lamp), "dark")

    def ground_frame(self, name: str) -> str:
        is_given = self.outputs[self.numbering.ground_frames[name]] & codes.FRAME_IS_GIVEN
        return "given" if is_given else "locked"

    def deck(self, name: str) -> str:
        flags = self.report[self.numbering.decks[name]]
        for flag, state in (
            (e.Deck.trailed.mask, "displaced"),
            (e.Deck.failed.mask, "failed"),
            (e.Deck.moving.mask, "moving"),
            (e.Deck.unproved.mask, "unproved"),
            (e.Deck.aligned.mask, "aligned"),
        ):
            if flags & flag:
                return state
        return "undetected"

    def deck_sent_to(self, name: str) -> Stand | None:
        own = self.numbering.positions[name]
        return next((stand for stand, number in own.items() if self.report[number]), None)

    def deck_stands_at(self, name: str) -> Stand | None:
        is_aligned = self.report[self.numbering.decks[name]] & e.Deck.aligned.mask
        return self.deck_sent_to(name) if is_aligned else None

    def deck_in_words(self, name: str) -> str:
        state, stand = self.deck(name), self.deck_sent_to(name)
        where = {"aligned": "with", "moving": "to"}.get(state)
        return f"{state} {where} {stand.name}" if stand and where else state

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

    def lever(self, number: str) -> str:
        flags = self.report[self.numbering.levers[number]]
        if flags & e.Lever.misplaced.mask:
            return "misplaced"
        stand = "reverse" if flags & e.Lever.pulled.mask else "normal"
        return (
            f"at its check lock, towards {stand}" if flags & e.Lever.at_check_lock.mask else stand
        )

    def is_pulled(self, lever: str) -> bool:
        return bool(self.report[self.numbering.levers[lever]] & e.Lever.pulled.mask)

    def is_free(self, lever: str) -> bool:
        return bool(self.outputs[self.numbering.levers[lever]] & codes.UNLOCKED)

    def direction(self, line: SingleLine) -> int:
        """Forward, backward, or 0."""
        return self.report[self.numbering.signals[line.signal]] >> e.Signal.reported_direction.shift

    def block(self, line: str) -> BlockStatus:
        number = self.numbering.lines[line]
        return BlockStatus(self.outputs[number], *self.report[number : number + 3])

    def retarder(self, yard: str) -> str:
        return "released" if self.outputs[self.numbering.yards[yard]] else "applied"

    def caught(self, yard: str) -> str:
        return _CATCHES.get(self.report[self.numbering.yards[yard]], "nothing")

    def route(self, name: str) -> str:
        return "held" if self.report[self.numbering.routes[name]] & e.Route.held.mask else "free"

    def is_cancelled(self, route: str) -> bool:
        return bool(self.report[self.numbering.routes[route]] & e.Route.cancelled.mask)

    def is_released(self, route: str) -> bool:
        return bool(self.report[self.numbering.routes[route]] & e.Route.emergency.mask)

    def is_showing(self, route: str) -> bool:
        return bool(self.report[self.numbering.routes[route]] & e.Route.showing.mask)

    def is_route_locked(self, section: str) -> bool:
        return bool(self.report[self.numbering.sections[section]] & e.Section.route_locked.mask)

    def lie_asked(self, points: str) -> str:
        """Where their lever stands, or nothing if that is not known."""
        lever = self.report[self.numbering.points[points]] & codes.BOTH
        return {codes.NORMAL: "normal", codes.REVERSE: "reverse"}.get(lever, "")

    def is_locked_for_train(self, section: str) -> bool:
        return bool(self.report[self.numbering.sections[section]] & e.Section.locked_for_train.mask)

    def is_count_unknown(self, section: str) -> bool:
        return bool(
            self.report[self.numbering.sections[section]] & e.Section.reported_as_unknown.mask
        )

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
