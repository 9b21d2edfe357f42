"""Finds and opens a board's serial port, and says what to do if that fails."""

import errno
import os

import serial
from serial.tools import list_ports

from stellwerk._common.link import LinkError

# Raspberry Pi, Espressif, and the makers of the usual USB serial chips on ESP32 boards.
_VENDORS = (0x2E8A, 0x303A, 0x10C4, 0x1A86, 0x0403)
BAUD = 115_200


def find_port() -> str:
    found = sorted(port.device for port in list_ports.comports() if port.vid in _VENDORS)
    if not found:
        raise LinkError(
            "No board was found. Plug it in with a cable that carries data, or name it with "
            "--port.\nA new Pico first needs MicroPython: see `stellwerk build --uf2`."
        )
    if len(found) > 1:
        raise LinkError(f"There are several boards: {', '.join(found)}. Choose one with --port.")
    return found[0]


def open_port(name: str) -> serial.Serial:
    port = serial.Serial(None, BAUD, timeout=0.1, write_timeout=10, exclusive=True)
    port.port = name
    # RTS without DTR resets an ESP32. Elsewhere than on Windows, opening a port raises both at
    # once, and they could only be dropped again one after the other.
    is_bridged = (
        each.device == name and each.vid in _VENDORS[2:] for each in list_ports.comports()
    )
    if os.name == "nt" and any(is_bridged):
        port.dtr = port.rts = False
    try:
        port.open()
    except (OSError, ValueError) as error:
        raise LinkError(explain(name, error)) from None
    return port


def explain(name: str, error: Exception) -> str:
    code, text = getattr(error, "errno", None), str(error)
    # Windows says that access is denied when it means that the port is busy.
    if code in (errno.EBUSY, errno.EAGAIN) or (os.name == "nt" and "PermissionError" in text):
        return f"{name} is busy. Close the program that has it open, such as Thonny or a console."
    if code == errno.EACCES:
        return (
            f"You have no permission to use {name}. On Linux, run "
            "`sudo usermod -aG dialout $USER`, then log out and in."
        )
    if code == errno.ENOENT or "FileNotFoundError" in text:
        return f"There is no port {name}. Check the cable and the name."
    return f"{name} cannot be used as a serial port: {text}"
