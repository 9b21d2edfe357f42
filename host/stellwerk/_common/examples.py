"""Where the layouts and scenarios that ship with the package lie."""

from pathlib import Path

EXAMPLES = Path(__file__).parents[1] / "examples"
