"""Reads what a board file gives one wire on a bus: an address, several, or a signal's orders."""

from dataclasses import replace

from stellwerk._buses.addresses import ASPECT_NUMBERS, MOST_ADDRESSES, Address, stand_in
from stellwerk._buses.registry import BUSES, USUAL_BUS, bus_in, parse_address
from stellwerk._common.mistakes import shortened, suggestion
from stellwerk._common.toml import TomlFile

_ORDER_WORDS = (*ASPECT_NUMBERS, "proceed")


def is_on_a_bus(role: str, given: object) -> bool:
    is_orders = role == "aspect" and isinstance(given, dict)
    return is_orders or isinstance(given, list) or bool(bus_in(given))


def addresses_in(file: TomlFile, key: tuple[str, ...], given: object) -> list[Address]:
    """Those that are wrong are blamed, and left out."""
    if isinstance(given, dict):
        return _orders(file, key, given)
    texts = given if isinstance(given, list) else [given]
    if not 0 < len(texts) <= MOST_ADDRESSES:
        file.blame(key, f"lists {len(texts)} addresses", f"Give from 1 to {MOST_ADDRESSES}.")
        return []
    return [address for text in texts if (address := _address(file, key, text))]


def _address(file: TomlFile, key: tuple[str, ...], text: object) -> Address | None:
    bus = bus_in(text) if isinstance(text, str) else None
    try:
        if bus:
            return parse_address(bus, str(text))
        cause = "is not an address on a bus"
    except ValueError as error:
        cause = str(error)
    file.blame(key, f"{shortened(text)} {cause}", f"Write {(bus or USUAL_BUS).examples}.")
    return None


def _orders(file: TomlFile, key: tuple[str, ...], table: object) -> list[Address]:
    given: dict[str, Address] = {}
    words = file.keywords(key, table)
    for word, text in words.items():
        if word not in _ORDER_WORDS:
            file.blame((*key, word), "is no aspect", suggestion(word, _ORDER_WORDS))
        elif address := _address(file, (*key, word), text):
            given[word] = address
            if address.kind not in BUSES[address.bus].order_kinds:
                cause = f"{address} cannot be one order among several"
                file.blame((*key, word), cause, "Give the signal a table of lamps, as `aspects`.")
    if "stop" not in words or len(words) < 2:
        fix = 'Write: { stop = "...", proceed = "..." }'
        file.blame(key, "needs an order for stop, and one for another aspect", fix)
    if len({address.bus for address in given.values()}) > 1:
        file.blame(key, "has its orders on several buses", "Put them on one.")
    if not (stop := given.get("stop")):
        return []
    for word, each in given.items():
        if word != "stop" and (each, each.is_inverted) == (stop, stop.is_inverted):
            file.blame((*key, word), "is the same order as stop", "Give each its own.")
    if proceed := given.get("proceed"):
        given = {"caution": proceed, "clear": proceed} | given
    if caution := given.get("caution"):
        given.setdefault("caution-diverging", caution)
    orders: dict[Address, dict[str, int]] = {}
    for aspect in ASPECT_NUMBERS:
        sent = given[stand_in(aspect, ASPECT_NUMBERS.keys() - given.keys())]
        orders.setdefault(sent, {})[aspect] = int(not sent.is_inverted)
    return [replace(address, is_inverted=False, orders=own) for address, own in orders.items()]
