"""What the driver says to a station. The dead-man's script must agree with it."""

# The number of the script's route, and of the stash that a reset empties.
OWN_ID = 32_000
# The EXRAIL section that the script reserves, and that each heartbeat frees.
OWN_SECTION = 255
TITLE = "Stellwerk all stop "
FIRED = "stellwerk stopped"

_LETTERS = {"turnout": "T", "accessory": "a", "signal": "A", "output": "Z"}


def order(kind: str, address: int, value: int) -> str:
    return f"<{_LETTERS[kind]} {address} {value}>"
