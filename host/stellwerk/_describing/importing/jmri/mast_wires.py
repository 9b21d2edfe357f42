"""Puts each signal in the board file, so that it is sent what JMRI would send."""

from stellwerk._buses.addresses import ASPECT_NUMBERS, MOST_ADDRESSES, stand_in
from stellwerk._buses.registry import BUSES
from stellwerk._describing.importing.jmri.board_file import BoardFile, Place
from stellwerk._describing.importing.jmri.masts import Mast, States

_PROCEEDS = ("caution", "clear", "caution-diverging", "clear-diverging")
_OF_A_DISTANT = {"stop": "caution", "clear": "clear", "clear-diverging": "diverging"}


class MastWriter:
    def __init__(self, board: BoardFile, doubts: dict[str, list[str]]) -> None:
        self._board, self._doubts = board, doubts

    def write(self, name: str, mast: Mast | None, *, repeats: bool) -> None:
        """Its line has a ? unless all of it can be worked."""
        if not (mast and self._is_written(name, mast, repeats)):
            self._board.wire(name, "aspect", Place(mast.bean.system_name if mast else ""))

    def _is_written(self, name: str, mast: Mast, repeats: bool) -> bool:
        if mast.way == "names":
            return self._by_names(name, mast)
        if not (names := mast.names(repeats=repeats)):
            doubt = "Signals with no known aspect for stop, or none for proceed"
            self._doubts[doubt] += [name] * (mast.way != "unknown")
            return False
        if mast.way == "numbers":
            numbers = {ours: mast.numbers[theirs] for ours, theirs in names.items()}
            return self._by_numbers(name, mast, numbers)
        states = {ours: mast.states[theirs] for ours, theirs in names.items()}
        if mast.way == "outputs":
            return self._by_lamps(name, states, repeats)
        return self._by_turnouts(name, mast, states, repeats)

    def _by_names(self, name: str, mast: Mast) -> bool:
        place, never = self._board.place_of_mast(mast.bean), mast.lacking()
        if not self._board.are_free([place]) or "stop" in never:
            return False
        doubt = "Masts that are sent their aspects by name; check that they know those names"
        self._doubts[doubt] += [name] * (not mast.has_basic_names)
        self._board.wire(name, "aspect", place)
        self._never(name, never)
        return True

    def _by_numbers(self, name: str, mast: Mast, numbers: dict[str, int]) -> bool:
        never = [aspect for aspect in _PROCEEDS if aspect not in numbers]
        words = (
            f"{a}={n}" for a, n in numbers.items() if (a, n) != ("stop", ASPECT_NUMBERS["stop"])
        )
        place = self._board.place_of_mast(mast.bean, mast.dcc_address, " ".join(words))
        if not self._board.are_free([place]):
            return False
        self._board.wire(name, "aspect", place)
        self._never(name, never)
        return True

    def _never(self, name: str, never: list[str]) -> None:
        if never:
            self._board.table("signal", name, {"never": never})
        if any(stand_in(aspect, never) == "stop" for aspect in _PROCEEDS):
            doubt = "Signals that show stop in place of an aspect that is disabled"
            self._doubts[doubt].append(name)

    def _by_turnouts(self, name: str, mast: Mast, orders: dict[str, States], repeats: bool) -> bool:
        """JMRI sets the aspect's one turnout, perhaps after turning all the others round."""
        enabled = (own for aspect, own in mast.states.items() if aspect not in mast.disabled)
        used = {pair for own in enabled for pair in own.items()}
        rest = {turnout: not is_thrown for turnout, is_thrown in sorted(used)}
        places = {
            aspect: self._board.place_of("turnout", turnout, is_inverted=not is_thrown)
            for aspect, own in orders.items()
            for turnout, is_thrown in own.items()
        }
        addresses = [place.address for place in places.values() if place.address]
        is_steady = all(each.kind in BUSES[each.bus].steady_kinds for each in addresses)
        takes_orders = all(each.kind in BUSES[each.bus].order_kinds for each in addresses)
        is_one_bus = len({each.bus for each in addresses}) <= 1
        if takes_orders and is_one_bus and not (mast.resets and len(rest) > 1):
            if self._board.orders(name, places):
                self._never(name, [aspect for aspect in _PROCEEDS if aspect not in places])
            return True
        if not (len(rest) == 1 or (len(rest) == len(used) and (is_steady or mast.resets))):
            doubt = "Masts whose outputs JMRI leaves in no one state for an aspect"
            self._doubts[doubt].append(name)
            return False
        return self._by_lamps(name, {a: rest | own for a, own in orders.items()}, repeats)

    def _by_lamps(self, name: str, states: dict[str, States], repeats: bool) -> bool:
        """Each output is turned so that off is how it is for stop. Then all off is safe."""
        at_stop = states["stop"]
        lamps = {turnout: f"output-{count}" for count, turnout in enumerate(at_stop, 1)}
        words = _OF_A_DISTANT if repeats else {each: each for each in ("stop", *_PROCEEDS)}
        if len(lamps) > MOST_ADDRESSES or words.keys() - states.keys():
            self._doubts["Signals whose outputs cannot show every aspect"].append(name)
            return False
        places = {
            lamp: self._board.place_of("turnout", turnout, is_inverted=at_stop[turnout])
            for turnout, lamp in lamps.items()
        }
        if not any(place.address for place in places.values()):
            return False
        table: dict[str, object] = {"lamps": list(places)}
        for ours, word in words.items():
            table[f"aspects.{word}"] = [lamps[t] for t in lamps if states[ours][t] != at_stop[t]]
        self._board.table("signal", name, table)
        for lamp, place in places.items():
            self._board.wire(name, lamp, place)
        return True
