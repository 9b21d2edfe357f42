"""Reads the head that a board file gives each signal."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from stellwerk._building.wiring import aspect_tables as tables
from stellwerk._building.wiring.aspect_tables import Table, role_of
from stellwerk._building.wiring.heads import PLAIN, TRACK_RELAY, Head
from stellwerk._building.wiring.schema import MOST_LAMPS, BoardKeys, HeadKeys, ServoEnds
from stellwerk._buses.addresses import stand_in
from stellwerk._common.mistakes import Mistake, suggestion
from stellwerk._common.toml import TomlFile
from stellwerk._describing.control.model import ControlTable, Route
from stellwerk._describing.layout.model import Signal

_NOUNS = {"main": "main signal", "distant": "distant", "shunt": "shunt signal"}


class HeadReader:
    """`decoders` has each signal with an `aspect`, and those for which it does not show stop.

    `relays` are the signals that have `proceed` as well.
    """

    def __init__(
        self,
        file: TomlFile,
        control: ControlTable,
        keys: BoardKeys,
        decoders: Mapping[str, set[str]],
        relays: set[str],
    ) -> None:
        self._decoders, self._relays = decoders, relays
        self.warnings: list[Mistake] = []
        self._file, self._layout, self._usual = file, control.layout, keys.signals
        self._mains: dict[str, list[Route]] = {name: [] for name in control.layout.signals}
        for route in (route for route in control.routes.values() if not route.is_shunt):
            self._mains[route.entry].append(route)

    def read(self, table: object) -> dict[str, Head]:
        signals = {n: each for n, each in self._layout.signals.items() if each.is_wired}
        if not isinstance(table, dict):
            self._file.blame(("signal",), "must be a table", "Write [signal.NAME].")
            table = {}
        for name in (name for name in table if name not in signals):
            self._file.blame(
                ("signal", name), "no signal with wires has this name", suggestion(name, signals)
            )
        return {name: self._head(signal, table.get(name, {})) for name, signal in signals.items()}

    def _head(self, signal: Signal, values: object) -> Head:
        key, role = ("signal", signal.name), role_of(signal)
        keys = self._file.validate(HeadKeys, key, values) or HeadKeys(head="arm")
        diverges = any(r.diverging for n in signal.repeats or [signal.name] for r in self._mains[n])
        head = Head(
            signal, "own" if keys.aspects is not None else keys.head or self._usual, diverges
        )
        blamed = (
            (*key, "aspects")
            if head.name == "own"
            else (*key, "head")
            if keys.head
            else ("signals",)
        )
        if keys.aspects is not None and keys.head:
            self._file.blame(key, "has both `head` and `aspects`", "Keep one of the two.")
        elif keys.aspects is not None:
            head = self._with_table(head, self._own_table(keys, blamed, role), blamed)
        elif head.name not in PLAIN:
            head = self._with_table(head, tables.BUILT_IN[head.name].get(role, {}), blamed)
        if keys.lamps and keys.aspects is None:
            self._file.blame(
                (*key, "lamps"), "goes only with `aspects`", "Add those, or remove it."
            )
        elif head.name == "own":
            head = replace(head, fitted=tuple(keys.lamps))
        head = self._with_servos(self._as_bracket(head), keys)
        if len(head.lamps) > MOST_LAMPS:
            cause = f"the head of {signal.name} has more than {MOST_LAMPS} lamps or arms"
            self._file.blame(blamed, cause, "Use a simpler head.")
        self.warnings += self._warnings(head, blamed)
        if keys.never and signal.name not in self._decoders:
            cause = "is only for a signal that has an `aspect` under [pins]"
            self._file.blame((*key, "never"), cause, "Say what its lamps show in `aspects`.")
        head = replace(head, never=tuple(keys.never))
        return self._as_relay(head) if signal.name in self._relays else head

    def _as_relay(self, head: Head) -> Head:
        """It is off whenever the decoder is sent stop, if only for want of another aspect."""
        signal = head.signal
        if signal.repeats:
            key = "pins", signal.name, "proceed"
            self._file.blame(key, "no train stops at a distant", "Give the relay to its signal.")
            return head
        shown: Table = {}
        for aspect in tables.aspects_of(signal, diverges=True):
            sent = stand_in("clear" if aspect == "preliminary" else aspect, head.never)
            shown[aspect] = ("proceed",) if sent in self._decoders[signal.name] else ()
        return Head(signal, TRACK_RELAY, head.diverges, shown, never=head.never)

    def _own_table(self, keys: HeadKeys, blamed: tuple[str, ...], role: tables.Role) -> Table:
        table = {
            word.lower(): tuple(dict.fromkeys(lamps))
            for word, lamps in (keys.aspects or {}).items()
        }
        known = tables.words_for(role)
        for word in (word for word in table if word not in known):
            cause = f'a {_NOUNS[role]} has no aspect "{word}"'
            fix = (
                'Its most restrictive is "caution".' if word == "stop" else suggestion(word, known)
            )
            self._file.blame(blamed, cause, fix)
        if any("stop-proved" in lamps for lamps in table.values()):
            self._file.blame(blamed, '"stop-proved" is the name of its input', "Rename that lamp.")
        return table

    def _with_table(self, head: Head, table: Table, blamed: tuple[str, ...]) -> Head:
        signal, role = head.signal, role_of(head.signal)
        aspects = tables.aspects_of(signal, diverges=head.diverges)
        words = {aspect: tables.word_in(table, role, aspect) for aspect in aspects}
        if lacking := [aspect for aspect, word in words.items() if not word]:
            plain = [each for each in lacking if "diverging" not in each and each != "preliminary"]
            cause = f'{_NOUNS[role]} {signal.name} needs "{plain[0]}", which this head lacks'
            self._file.blame(blamed, cause, self._fix_for(head, plain[0]))
            return replace(head, name="arm")
        shown = {aspect: table[word] for aspect, word in words.items() if word}
        safest, *others = shown
        for aspect in [each for each in others if set(shown[each]) == set(shown[safest])][-1:]:
            cause = f'"{words[aspect]}" has the same lamps as "{safest}"'
            self._file.blame(blamed, cause, "Give each its own.")
        for aspect in [each for each in others if shown[safest] and not shown[each]][-1:]:
            cause = f'"{words[aspect]}" has no lamp, and a head goes dark whenever the box stops'
            self._file.blame(blamed, cause, "Give it a lamp.")
        return replace(head, shown=shown)

    def _fix_for(self, head: Head, aspect: str) -> str:
        if head.name == "own":
            return f'Add its lamps to `aspects`: {aspect} = ["..."]'
        role = role_of(head.signal)
        able = (
            n
            for n, each in tables.BUILT_IN.items()
            if tables.word_in(each.get(role, {}), role, aspect)
        )
        return f"Under [signal.{head.signal.name}], choose `head` from: {', '.join(able)}."

    def _as_bracket(self, head: Head) -> Head:
        """An arm for each exit, the straightest first."""
        if head.name != "bracket" or not head.signal.is_main:
            return head
        routes = sorted(self._mains[head.signal.name], key=lambda route: route.diverging)
        exits = list(dict.fromkeys(route.exit for route in routes))
        arms = {f"arm-{n}": [r for r in routes if r.exit == end] for n, end in enumerate(exits, 1)}
        shown = {a: tuple(arms) if lamps == ("arm",) else lamps for a, lamps in head.shown.items()}
        return replace(head, shown=shown, arms=arms)

    def _with_servos(self, head: Head, keys: HeadKeys) -> Head:
        key, usual = (
            ("signal", head.signal.name),
            keys.model_dump(include={*ServoEnds.model_fields}),
        )
        arms = head.lamps if head.name in tables.ON_SERVOS else []
        if not arms and keys.model_fields_set & {*usual, "servo"}:
            self._file.blame(
                key, "its head has no servo", 'Write head = "semaphore", or remove the ends.'
            )
        servos = dict.fromkeys(arms, ServoEnds(**usual))
        for arm, values in keys.servo.items() if arms else ():
            if arm not in arms:
                self._file.blame((*key, "servo", arm), "it has no such arm", suggestion(arm, arms))
            elif ends := self._file.validate(ServoEnds, (*key, "servo", arm), values):
                servos[arm] = ServoEnds(**usual | ends.model_dump(exclude_unset=True))
        if any(ends.travel_ms >= 1000 * self._layout.timing.signal_s for ends in servos.values()):
            cause = "the servo is slower than the layout's `signal_s`"
            self._file.blame((*key, "travel_ms"), cause, "Give a shorter time.")
        if any(ends.stop_us == ends.off_us for ends in servos.values()):
            self._file.blame(
                key, "its servo would show the same for stop and off", "Give two ends."
            )
        return replace(head, servos=servos)

    def _warnings(self, head: Head, blamed: tuple[str, ...]) -> Iterator[Mistake]:
        for aspect, lamp, left in (
            () if head.servos else tables.weaknesses(head.shown, role_of(head.signal))
        ):
            cause = f'if lamp {lamp} of {head.signal.name} fails, "{aspect}" reads as "{left}"'
            yield self._file.mistake(blamed, cause, "Wire its lamps so that they go out together.")
