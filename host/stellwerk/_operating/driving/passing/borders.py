"""All of a desk's block lines."""

from collections.abc import Callable
from functools import partial

from stellwerk._buses.traction import Speed
from stellwerk._describing.layout.model import BlockLine
from stellwerk._operating.driving.cab import Cab
from stellwerk._operating.driving.named import Named
from stellwerk._operating.driving.passing.notes import (
    Description,
    Report,
    Room,
    Throttle,
    packed,
    unpacked,
)
from stellwerk._operating.driving.passing.own_desk import OwnDesk
from stellwerk._operating.driving.passing.receiving import Receiving
from stellwerk._operating.driving.passing.sending import LEASE_S, Sending
from stellwerk._operating.driving.passing.talk import Talk

# Takes a line's name and a note for its other end. False if that cannot be sent now.
PostNote = Callable[[str, bytes], bool]


class Border:
    """`room` is the last word of this box's dispatcher, with its train, if there is one."""

    def __init__(self, desk: OwnDesk, line: BlockLine, post: Callable[[bytes], bool]) -> None:
        self.line, self.talk = line, Talk(post)
        self.sending = Sending(desk, line, self.talk)
        self.receiving = Receiving(desk, line, self.talk)
        self.room: tuple[str, Room] | None = None
        self.has_heard_nonsense = False


class Borders:
    """Its owner gives it `post`, and each note that comes. Until then no line has a desk."""

    def __init__(self, desk: OwnDesk) -> None:
        self.post: PostNote = lambda *_: False
        self._desk, layout = desk, desk.layout
        self.of = {
            name: Border(desk, line, partial(self._post, name))
            for name, line in layout.block_lines.items()
        }
        # At a block post, the line onto which each line's trains are passed on.
        self._onward = {
            behind.name: line.name
            for behind in layout.block_lines.values()
            for line in layout.block_lines.values()
            if behind.passes_on
            and behind.home
            and line.joint in layout.ends_ahead(layout.signals[behind.home])
        }
        self._behind = {line: behind for behind, line in self._onward.items()}

    def hear(self, line: str, note: bytes) -> None:
        border, desk = self.of[line], self._desk
        try:
            heard = unpacked(note)
        except ValueError as error:
            if not border.has_heard_nonsense:
                desk.tell("alarm", f"a note from the next box on line {line} is unsound: {error}")
            border.has_heard_nonsense = True
            return
        if isinstance(heard, Report):
            border.talk.heard = heard
        elif heard and (heard.name in desk.cabs or heard.name in desk.passed_on):
            # An old order may still slow a train, but never speeds one up.
            is_fresh = border.talk.age_s(desk.now_s, heard.echo) < 2 * LEASE_S
            speed = heard.speed if is_fresh or heard.speed.step <= 0 else None
            if speed and heard.name in desk.cabs:
                desk.throttle(heard.name, speed)
            elif speed and desk.passed_on[heard.name][0] != line:
                self.send_throttle(heard.name, speed)

    def send_throttle(self, name: str, speed: Speed) -> bool:
        line, _ = self._desk.passed_on[name]
        talk = self.of[line].talk
        if is_sent := talk.post(packed(Throttle(talk.echo, name, speed))):
            self._desk.passed_on[name] = line, Speed(max(speed.step, 0), speed.is_forward)
        return is_sent

    def see_off(self, train: Named, cab: Cab | None) -> bool:
        return any(border.sending.see_off(train, cab) for border in self.of.values())

    def work(self) -> None:
        desk = self._desk
        answers = {name: border.receiving.work() for name, border in self.of.items()}
        for name, border in self.of.items():
            behind = self.of[self._behind[name]] if name in self._behind else None
            train = behind.receiving.expected if behind else None
            border.sending.work(train, is_passed_on=bool(behind))
        for name, border in self.of.items():
            answer, train = answers[name], border.receiving.expected
            answer = answer._replace(room=self._room_for(border, train)) if train else answer
            is_linked = desk.describer.track.status.block(name).is_linked
            border.talk.say(answer, border.sending.train, desk.now_s, is_linked)

    def _room_for(self, border: Border, train: Description) -> Room:
        """A block post has no room of its own, so it gives the answer of the box beyond."""
        if onward := self._onward.get(border.line.name):
            sending = self.of[onward].sending
            is_asked = sending.train and sending.train.name == train.name
            return sending.room if is_asked else Room.NOT_YET
        if not border.room:
            return Room.NO_ORDERS
        return border.room[1] if border.room[0] == train.name else Room.NOT_YET

    def _post(self, line: str, note: bytes) -> bool:
        return self.post(line, note)
