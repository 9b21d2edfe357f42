"""Writes a wreck as a scenario, which `stellwerk run` plays to the same end."""

from stellwerk._operating.commands.words import quoted
from stellwerk._simulating.exploring.runs import Wreck
from stellwerk._simulating.exploring.steps import statements


def scenario_text(wreck: Wreck, layout_path: str) -> str:
    lines = [f"# {wreck.violation}"]
    if wreck.given_up:
        lines.append(f"# No box could prevent it: {wreck.given_up}.")
    lines += [f"layout {quoted(layout_path)}", *statements(wreck.steps)]
    if wreck.ending:
        lines += ["# The signaller now tries to put everything right.", *statements(wreck.ending)]
    return "\n".join([*lines, ""])
