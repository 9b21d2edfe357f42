"""Layouts with turntables, traversers and sector plates."""

from pathlib import Path

FOLDER = Path(__file__).parents[1] / "host/simulating/scenario/decks/layouts"
SHED, FIDDLE = ((FOLDER / f"{name}.toml").read_text() for name in ("shed", "fiddle"))
QUICK = "[timing]\nrelease_s = 2\nsignal_s = 0.5\nclear_s = 0.2\n"


def shed(keys="", *changes):
    """With brief timers. `keys` are more for its turntable."""
    text = SHED.replace("move_s = 20", ", ".join(filter(None, ("move_s = 8", keys))))
    for old, new in changes:
        assert old in text
        text = text.replace(old, new)
    return text + QUICK
