"""Runs a computer's box in real time, in a thread of its own, and shows it to others."""

import threading
import time
from collections import deque
from collections.abc import Callable, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack
from queue import Empty, SimpleQueue
from typing import TypeVar

from stellwerk._building.wiring.model import Wiring
from stellwerk._common.mistakes import Mistake
from stellwerk._describing.trains.roster import locos_for
from stellwerk._operating.automatic.office import is_for_office
from stellwerk._operating.automatic.timetable import timetable_for
from stellwerk._operating.clients.events import Event
from stellwerk._operating.clients.status import Command, Notice, Status
from stellwerk._operating.commands.reader import names_of, read_command
from stellwerk._operating.commands.words import SlipError
from stellwerk._operating.driving.desk import Desk, RefusalError
from stellwerk._operating.driving.orders import ORDERS, obey
from stellwerk._operating.driving.picture import with_desk
from stellwerk._operating.serving.claims import claimed
from stellwerk._operating.serving.computer import Computer, Ports
from stellwerk._operating.serving.desk_jobs import DeskJobs
from stellwerk._operating.serving.identity import railway_of
from stellwerk._operating.serving.names_file import NamesFile, names_beside
from stellwerk._operating.serving.served_desk import ServedDesk
from stellwerk._operating.serving.served_office import ServedOffice
from stellwerk._operating.serving.state_file import store_beside
from stellwerk._operating.serving.store import SqliteStore
from stellwerk._operating.views.sight import news
from stellwerk._operating.views.view import EVENTS_SHOWN, Json, View

# A bus that gives no receipts is given the first. Windows waits 5 s for a closed window.
_FAREWELL_S = 0.4
_LONGEST_FAREWELL_S = 3.0
_FAREWELL_STEP_S = 0.01
_STALE_S = 1.0
# Trouble that passes sooner is not worth a line.
_TELL_AFTER_S = 1.0
_Answer = TypeVar("_Answer")


def _on_one_line(mistake: Mistake) -> str:
    return f"{mistake.file} {mistake.cause}. {mistake.fix}".rstrip()


class _QuietAnswer(Future[Notice | None]):
    """If it is a refusal, that is no event."""


class LiveBox:
    """`tell` is given each alarm and trouble. `on_crash` is called once all is made safe."""

    def __init__(
        self,
        wiring: Wiring,
        tell: Callable[[str], None],
        on_crash: Callable[[], None],
        line_keys: Mapping[str, bytes] | None = None,
        radio_key: bytes = b"",
    ) -> None:
        self.tables, self._on_crash = wiring.tables, on_crash
        # A terminal that is not read must not hold up the box.
        self._teller = ThreadPoolExecutor(1)
        self._tell: Callable[[str], object] = lambda text: self._teller.submit(tell, text)
        self._woken = threading.Event()
        roster, timetable = (
            locos_for(self.tables.control.layout),
            timetable_for(self.tables.control),
        )
        with ExitStack() as opened:
            opened.enter_context(claimed(wiring, path := store_beside(wiring.board_file)))
            writer = opened.enter_context(ThreadPoolExecutor(1))
            self._store = SqliteStore(path, self.tables, railway_of(wiring), self._warn, writer)
            opened.callback(self._store.close)
            self._ports = Ports(self._woken.set)
            opened.callback(self._ports.close)
            self._computer = Computer(wiring, self._store, self._ports, line_keys, radio_key)
            self._store.on_written = self._woken.set
            # The names have a writer of their own, so that no latch waits for them.
            writer = opened.enter_context(ThreadPoolExecutor(1))
            names = NamesFile(names_beside(wiring.board_file), self._tell, writer)
            self._desk = ServedDesk(self.tables, self._computer, roster, names, self._hear_desk)
            opened.callback(names.close)
            self._opened = opened.pop_all()
        self._jobs, self._safeguard = DeskJobs(), ""
        self.is_standing = True
        self._unanswered: list[tuple[Command, Future[Notice | None], Notice | None]] = []
        self.has_crashed = self._is_ending = False
        self.events: deque[Event] = deque(maxlen=EVENTS_SHOWN)
        self.began = self.scanned = self._troubled = time.monotonic()
        self.sight, self.trouble, self._told = self._computer.sight(), "", ""
        self._advice = ""
        self._link_troubles: list[str] = []
        self._radio_ms = 0
        self._asked: SimpleQueue[tuple[Command, Future[Notice | None]]] = SimpleQueue()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()
        self.office = ServedOffice(self, timetable, self._hear_desk)

    @property
    def status(self) -> Status:
        return self.sight.status

    @property
    def is_ending(self) -> bool:
        return self._is_ending

    @property
    def store_trouble(self) -> str:
        return _on_one_line(failure) if (failure := self._store.failure) else ""

    @property
    def desk_picture(self) -> Json:
        return self._desk.picture

    def begin_farewell(self) -> None:
        """Our trains and all signals are stopped for good. A signal's handler may call this."""
        self._is_ending = True

    def say_farewell(self) -> None:
        self.begin_farewell()
        self._thread.join()

    def close(self) -> None:
        self.say_farewell()
        self.office.close()
        self._opened.close()
        self._teller.shutdown(wait=False)

    def ask(self, command: Command, *, tells_refusal: bool = True) -> Future[Notice | None]:
        answer = Future[Notice | None]() if tells_refusal else _QuietAnswer()
        self._asked.put((command, answer))
        self._woken.set()
        return answer

    def at_desk(self, job: Callable[[Desk], _Answer]) -> Future[_Answer]:
        """It is done in the box's thread, after its next scan."""
        return self._jobs.add(job, is_order=False)

    def order(self, job: Callable[[Desk], _Answer]) -> Future[_Answer]:
        """Likewise, but it is answered only once the names are stored."""
        return self._jobs.add(job, is_order=True)

    def _run(self) -> None:
        try:
            self._serve()
        except BaseException:
            self.has_crashed = True
            try:
                self._computer.field.make_safe()
                self._send_stops()
                self._computer.runtime.note_crash()
            finally:
                self._on_crash()
            raise

    def _serve(self) -> None:
        runtime, period_ms = self._computer.runtime, self.tables.control.layout.timing.scan_ms
        last_ms = self._now_ms()
        while not self._is_ending:
            now_ms = self._now_ms()
            self._scan(now_ms - last_ms)
            self._work_radio()
            last_ms = now_ms
            self._do_chores(now_ms + period_ms)
        if traction := self._computer.traction:
            traction.end()
        runtime.end()
        self._send_stops()
        self._desk.look(last_ms / 1000, at_once=True)
        while self._store.work():
            pass

    def _send_stops(self) -> None:
        """It works nothing but the buses, as anything else may be what has crashed."""
        runtime = self._computer.runtime
        began_ms = last_ms = self._now_ms()
        while last_ms < began_ms + 1000 * (
            _LONGEST_FAREWELL_S
            if any(bus.unconfirmed or bus.is_behind() for bus in runtime.buses)
            or self._may_trains_run()
            else _FAREWELL_S
        ):
            self._woken.clear()
            if not sum(bus.work() for bus in runtime.buses):
                self._woken.wait(_FAREWELL_STEP_S)
            now_ms = self._now_ms()
            for bus in runtime.buses:
                bus.grow_older(now_ms - last_ms)
            last_ms = now_ms
        for bus in runtime.buses:
            bus.flush()
        runtime.log_overdue()
        if self._may_trains_run():
            self._tell("Alarm: trains may still be running, as the station has not confirmed stop.")
        doubted = {output.signal for bus in runtime.buses for output in bus.unconfirmed}
        if names := [name for name, n in self.tables.numbering.signals.items() if n in doubted]:
            self._tell(
                "Alarm: these signals may still show proceed, as their bus has not confirmed "
                f"stop: {', '.join(names)}."
            )

    def _may_trains_run(self) -> bool:
        return bool(self._computer.traction and not self._computer.traction.is_at_rest)

    def _scan(self, elapsed_ms: int) -> None:
        computer = self._computer
        try:
            command, answer = self._asked.get_nowait()
            is_asked = answer.set_running_or_notify_cancel()
        except Empty:
            is_asked = False
        refusal = computer.scan(elapsed_ms, command if is_asked else None)
        # The outputs go first. And nobody is shown a latch that a kill could still lose.
        # A train's lower step goes even before its signal's stop, as the station has little room.
        if not self._desk.desk.cabs:
            self._work_buses()
        self._work_desk()
        self._store.work()
        if is_asked:
            self._unanswered.append((command, answer, refusal))
        if not self._store.is_behind:
            self._show()

    def _work_buses(self) -> None:
        for _ in range(len(self.status.outputs)):
            if not sum(bus.work() for bus in self._computer.runtime.buses):
                break

    def _work_desk(self) -> None:
        desk, now_s = self._desk, self._now_ms() / 1000
        self._jobs.do(desk.desk)
        desk.cycle(now_s)
        while desk.desk.commands:
            self.ask(desk.desk.commands.pop(0))
        self._work_buses()
        desk.look(now_s, at_once=self._jobs.has_given_order)
        self._jobs.answer(are_names_stored=not desk.names.is_behind)
        if (safeguard := desk.safeguard()) not in ("", self._safeguard):
            self._safeguard = safeguard
            self._tell(safeguard)

    def _hear_desk(self, kind: str, text: str) -> None:
        self._note(kind, text)
        if kind == "alarm":
            self._tell(f"Alarm: {text}.")

    def _show(self) -> None:
        computer = self._computer
        for command, answer, refusal in self._unanswered:
            if refusal and isinstance(answer, _QuietAnswer):
                continue
            self._note("command", f"{command} is refused: {refusal}" if refusal else str(command))
        before, self.sight, self.scanned = self.sight, computer.sight(), time.monotonic()
        self.is_standing = not computer.runtime.is_running
        for kind, text in news(before, self.sight):
            self._note(kind, text)
        for notice in computer.new_notices():
            self._note("alarm" if notice.is_alarm else "log", notice.text)
            if notice.is_alarm:
                self._tell(f"Alarm: {notice.text}.")
        for rung in computer.new_bell_codes():
            self._note("block", str(rung))
        self._note_trouble(computer.trouble())
        self._note_advice(computer.advice())
        self._note_link_troubles(computer.link_troubles())
        while self._unanswered:
            _, answer, refusal = self._unanswered.pop(0)
            answer.set_result(refusal)

    def _do_chores(self, due_ms: int) -> None:
        while (left_ms := due_ms - self._now_ms()) > 0:
            self._woken.clear()
            self._work_radio()
            if self._computer.runtime.do_chore():
                continue
            # A command has a scan of its own, so that a cancel does not queue behind others.
            if not (self._asked.empty() or self._is_ending) or self._computer.has_news:
                return
            self._woken.wait(left_ms / 1000)

    def _work_radio(self) -> None:
        if radio := self._computer.radio:
            before_ms, self._radio_ms = self._radio_ms, self._now_ms()
            radio.work(self._radio_ms - before_ms)

    def _warn(self, mistake: Mistake) -> None:
        self._tell(_on_one_line(mistake))

    def _note_trouble(self, trouble: str) -> None:
        if trouble != self.trouble:
            self.trouble, self._troubled = trouble, self.scanned
        is_settled = not trouble or self.scanned > self._troubled + _TELL_AFTER_S
        text = trouble or "Every bus answers. The box starts, with its start-up hold."
        if is_settled and text != self._told:
            self._told = text
            self._tell(text)

    def _note_advice(self, advice: str) -> None:
        if advice != self._advice:
            self._advice = advice
            self._tell(advice)

    def _note_link_troubles(self, troubles: list[str]) -> None:
        for trouble in (each for each in troubles if each not in self._link_troubles):
            self._note("alarm", trouble)
            self._tell(trouble)
        self._link_troubles = troubles

    def _note(self, kind: str, text: str) -> None:
        self.events.append(Event(self._now_ms(), kind, text))

    def _now_ms(self) -> int:
        return round(1000 * (time.monotonic() - self.began))


class LiveView(View):
    """Each thread that shows the box has its own."""

    mode = "board"
    runs_by_itself = True

    def __init__(self, box: LiveBox) -> None:
        super().__init__(box.tables)
        self._box, self._names = box, names_of(box.tables)

    def picture(self) -> Json:
        box, now, is_standing = self._box, time.monotonic(), self._box.is_standing
        self.events, self.trouble = box.events.copy(), f"{box.trouble} {box.store_trouble}".strip()
        sight = box.sight if now < box.scanned + _STALE_S and not box.is_ending else None
        is_standing = is_standing or box.is_standing or bool(box.trouble)
        picture = self._picture_of(sight, 1000 * (now - box.began)) | {"standing": is_standing}
        picture |= {"automatic": automatic} if (automatic := box.office.picture) else {}
        return with_desk(picture, box.desk_picture)

    def do(self, words: list[str]) -> Json:
        if any(form.parts[0] == words[0].lower() for form in ORDERS):
            return self._order(words)
        if is_for_office(words, self.tables.control.layout):
            return self._at_office(words)
        try:
            command = read_command(words, self._names)
        except SlipError as slip:
            return {"refusal": slip.cause}
        if not command:
            return {"refusal": "a real box takes only a signaller's commands"}
        if self._box.is_ending:
            return {"refusal": "the box is being ended"}
        answer = self._box.ask(command)
        try:
            return self._answer_to(command, answer.result(_STALE_S), self._box.status)
        except TimeoutError:
            was = "was not" if answer.cancel() else "may have been"
            return {"refusal": f"the box is too busy, and it {was} done"}

    def _at_office(self, words: list[str]) -> Json:
        answer = self._box.office.do(words)
        try:
            return answer.result(_STALE_S)
        except TimeoutError:
            was = "was not" if answer.cancel() else "may have been"
            return {"refusal": f"the dispatcher is too busy, and it {was} done"}

    def _order(self, words: list[str]) -> Json:
        if self._box.is_ending:
            return {"refusal": "the box is being ended"}
        answer = self._box.order(lambda desk: obey(desk, words, self._names))
        try:
            answer.result(_STALE_S)
        except SlipError as slip:
            return {"refusal": slip.cause}
        except RefusalError as refusal:
            return {"refusal": str(refusal)}
        except TimeoutError:
            was = "was not" if answer.cancel() else "may have been"
            return {"refusal": f"the box is too busy, and it {was} done"}
        return {}
