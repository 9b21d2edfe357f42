"""Where a unit's radio is: on one of a board's UARTs, or on a computer's serial port."""

from collections.abc import Iterable
from dataclasses import replace

from stellwerk._building.wiring.boards import UARTS, Board
from stellwerk._building.wiring.schema import BoardKeys
from stellwerk._buses.interface import Bus
from stellwerk._buses.places import is_serial_port
from stellwerk._common.toml import TomlFile


def radio_of(file: TomlFile, keys: BoardKeys, board: Board, *, is_onboard: bool) -> str:
    radio = keys.radio or ("uart" if is_onboard or keys.radio_at else "none")
    if (radio == "esp-now" and board.name != "esp32") or (is_onboard and radio == "none"):
        file.blame(("radio",), f'"{radio}" is not possible for this unit', 'Write radio = "uart".')
    if board.is_computer and is_onboard:
        file.blame(("board",), "a computer cannot be an onboard unit", 'Write board = "pico".')
    elif board.is_computer and radio == "uart" and not is_serial_port(keys.radio_at):
        fix = 'Name its serial port, like radio_at = "/dev/ttyUSB1" or "COM4".'
        file.blame(("radio_at" if keys.radio_at else "radio",), "has no port for the modem", fix)
    elif keys.radio_at and not (board.is_computer and radio == "uart"):
        file.blame(("radio_at",), "is only for a computer with a radio", "Remove it.")
    if keys.radio_uart and (is_onboard or radio != "uart" or not board.machine.startswith("RP")):
        file.blame(("radio_uart",), "is only for a box on a Pico with a radio", "Remove it.")
    return radio


def with_radio_uart(board: Board, keys: BoardKeys) -> Board:
    if keys.radio_uart and "uart1" in board.buses:
        return replace(board, buses=board.buses | {"radio": board.buses["uart1"]})
    return board


def check_radio_is_alone(
    file: TomlFile, keys: BoardKeys, board: Board, buses: Iterable[Bus], line_ports: Iterable[str]
) -> None:
    """The user moves a radio himself, as it may be soldered already."""
    if board.is_computer:
        if keys.radio_at in (*(bus.at for bus in buses), *line_ports):
            file.blame(("radio_at",), "is a bus's or a line's port too", "Give the modem its own.")
        return
    users = {board.buses[bus.name][0]: bus for bus in buses if bus.name in UARTS}
    if (number := board.buses["radio"][0]) in users:
        tx, rx = board.buses[f"uart{1 - number}"][1:]
        fix = f"Write radio_uart = {1 - number}, and wire the modem to GP{tx} and GP{rx}."
        cause = f"needs UART {number}, which {users[number].title} has"
        file.blame(("radio",), cause, "Use a computer." if 1 - number in users else fix)
