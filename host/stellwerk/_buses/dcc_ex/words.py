"""What the driver says to a station. The dead-man's script must agree with it."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# The number of the script's route, and of the stash that a reset empties.
OWN_ID = 32_000
# The EXRAIL section that the script reserves, and that each heartbeat frees.
OWN_SECTION = 255
TITLE = "Stellwerk all stop "
FIRED = "stellwerk stopped"

# Every decoder of extended accessory packets takes this as its own, by RCN-213.
EVERY_SIGNAL = 2044
_LETTERS = {"turnout": "T", "accessory": "a", "signal": "A", "output": "Z"}


def order(kind: str, address: "Any", value: int) -> str:  # noqa: ANN401
    if kind == "orders":
        kind, address, value = address[value]
    if kind == "pin":
        return f"<z {address if value else -address}>"
    return f"<{_LETTERS[kind]} {address} {value}>"
