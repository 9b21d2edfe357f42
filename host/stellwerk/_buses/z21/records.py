"""The records in a datagram, by Roco's "Z21 LAN Protokoll Spezifikation".

All numbers here are an owner's. They count from 1, where those on the wire count from 0.
"""

import struct
from collections.abc import Iterator
from functools import reduce
from operator import xor
from typing import NamedTuple

PORT = 21105
LAST_TURNOUT = 2040
INPUTS_IN_A_GROUP = 80
RED, GREEN = 0, 1
# What a client may ask to be told. LocoNet's detectors are told twice, and one may be lost.
SWITCHING = 1
BROADCASTS = {"rbus": 0x2, "can": 0x8_0000, "loconet": 0x900_0000}

_X_BUS, _FLAGS, _RBUS, _LOCONET_HEARD, _LOCONET, _CAN = 0x40, 0x51, 0x80, 0xA0, 0xA4, 0xC4
_HARDWARE = 0x1A
_FIRST_SIGNAL = 4
_STOPPED, _NO_POWER = 0x01, 0x02 | 0x04 | 0x20
_CAN_FREE_WITH_POWER, _CAN_OCCUPIED = 0x0100, 0x1000


class Sensor(NamedTuple):
    """With neither state, it cannot see. `module` tells CAN modules of one address apart."""

    name: str
    is_active: bool | None
    module: int = 0


class Echo(NamedTuple):
    """The last order that a turnout or a signal was given, if the station knows of one."""

    is_signal: bool
    number: int
    value: int | None


class Power(NamedTuple):
    is_on: bool
    is_stopped: bool = False


class Subscription(NamedTuple):
    flags: int


class Hardware(NamedTuple):
    type: int
    firmware: str


News = Sensor | Echo | Power | Subscription | Hardware


def _record(header: int, data: bytes = b"") -> bytes:
    return struct.pack("<HH", 4 + len(data), header) + data


def _x_bus(*data: int) -> bytes:
    return _record(_X_BUS, bytes([*data, reduce(xor, data)]))


ASK_HARDWARE, ASK_SUBSCRIPTION, LOG_OFF = _record(_HARDWARE), _record(_FLAGS), _record(0x30)
ASK_POWER, STOP_ALL = _x_bus(0x21, 0x24), _x_bus(0x80)
ASK_CAN = _record(_CAN, struct.pack("<BH", 0, 0xD000))


def subscribe(flags: int) -> bytes:
    return _record(0x50, struct.pack("<I", flags))


def ask_rbus(group: int) -> bytes:
    return _record(0x81, bytes([group]))


def ask_loconet(report_address: int) -> bytes:
    """In Digitrax's way; and in Uhlenbrock's, if there is such an address."""
    asks = [(0x80, 0), *[(0x81, report_address - 1)] * bool(report_address)]
    return b"".join(_record(_LOCONET, struct.pack("<BH", *ask)) for ask in asks)


def ask_turnout(number: int) -> bytes:
    return _x_bus(0x43, *divmod(number - 1, 256))


def ask_signal(number: int) -> bytes:
    return _x_bus(0x44, *divmod(number - 1 + _FIRST_SIGNAL, 256), 0)


def set_turnout(number: int, coil: int, *, is_on: bool) -> bytes:
    """It is queued, so that several may be on at once."""
    return _x_bus(0x53, *divmod(number - 1, 256), 0xA0 | 8 * is_on | coil)


def set_signal(number: int, aspect: int) -> bytes:
    return _x_bus(0x54, *divmod(number - 1 + _FIRST_SIGNAL, 256), aspect, 0)


def news_in(datagram: bytes) -> Iterator[News]:
    """A record that is unknown or malformed says nothing."""
    while len(datagram) >= 4:
        length, header = struct.unpack_from("<HH", datagram)
        if not 4 <= length <= len(datagram):
            return
        yield from _read(header, datagram[4:length])
        datagram = datagram[length:]


def _read(header: int, data: bytes) -> Iterator[News]:
    shape = header, len(data)
    if header == _X_BUS and not reduce(xor, data, 0):
        yield from _read_x_bus(list(data[:-1]))
    elif shape == (_RBUS, 11):
        bits, first = int.from_bytes(data[1:], "little"), data[0] * INPUTS_IN_A_GROUP + 1
        for bit in range(INPUTS_IN_A_GROUP):
            yield Sensor(f"rbus {first + bit}", bool(bits >> bit & 1))
    elif shape == (_LOCONET, 4) and data[0] in (0x01, 0x11):
        yield Sensor(f"loconet {int.from_bytes(data[1:3], 'little') + 1}", bool(data[3]))
    elif shape == (_LOCONET_HEARD, 4) and data[0] == 0xB2 and reduce(xor, data) == 0xFF:
        number = 2 * (data[1] | (data[2] & 0x0F) << 7) + (data[2] >> 5 & 1) + 1
        yield Sensor(f"loconet {number}", bool(data[2] & 0x10))
    elif shape == (_CAN, 10) and data[5] == 1:
        module, address, port, _, state, _ = struct.unpack("<HHBBHH", data)
        is_active = True if state & _CAN_OCCUPIED else None
        is_active = False if state == _CAN_FREE_WITH_POWER else is_active
        yield Sensor(f"can {address}:{port + 1}", is_active, module)
    elif shape == (_FLAGS, 4):
        yield Subscription(int.from_bytes(data, "little"))
    elif shape == (_HARDWARE, 8):
        yield Hardware(int.from_bytes(data[:4], "little"), f"{data[5]:x}.{data[4]:02x}")


def _read_x_bus(data: list[int]) -> Iterator[News]:
    match data:
        case [0x43, high, low, state]:
            yield Echo(False, 256 * high + low + 1, {1: RED, 2: GREEN}.get(state))
        case [0x44, high, low, aspect, is_unknown]:
            yield Echo(True, 256 * high + low + 1 - _FIRST_SIGNAL, None if is_unknown else aspect)
        case [0x61, 0x00 | 0x01 | 0x02 | 0x08 as change]:
            yield Power(change == 0x01)
        case [0x62, 0x22, state]:
            yield Power(not state & _NO_POWER, bool(state & _STOPPED))
