"""`stellwerk demo`: runs a scenario, and reads its comments out as the story."""

import sys
import time

from rich.console import Console
from rich.text import Text

from stellwerk._common.examples import EXAMPLES
from stellwerk._common.text import read_text
from stellwerk._operating.clients.events import Event
from stellwerk._simulating.rig.rig import Rig
from stellwerk._simulating.scenario.reader import read_scenario
from stellwerk._simulating.scenario.runner import perform
from stellwerk_cli._common.errors import FAILED
from stellwerk_cli._common.target import open_target

_STORY = EXAMPLES / "scenarios" / "demo.scn"
_PAUSE_PER_LINE_S = 0.12
_STYLES = {"command": "cyan", "alarm": "bold red", "fault": "bold red", "signal": "yellow"}
# These would bury the story.
_UNTOLD = ("section", "route", "log")


def tell_demo(on: str, *, fast: bool) -> int:
    screen = Console(highlight=False, soft_wrap=True)
    pause_s = _PAUSE_PER_LINE_S if sys.stdout.isatty() and not fast else 0

    def say(text: str, style: str = "") -> None:
        screen.print(Text(text, style))
        time.sleep(pause_s)

    def show(event: Event) -> None:
        if event.kind not in _UNTOLD:
            speaker = "signaller: " if event.kind == "command" else ""
            say(
                str(Event(event.at_ms, event.kind, speaker + event.text)),
                _STYLES.get(event.kind, ""),
            )

    scenario = read_scenario(_STORY)
    statements = {statement.line: statement for statement in scenario.statements}
    with Rig(scenario.tables, open_target(on)) as rig:
        say(f"Stellwerk. The firmware runs on {rig.box.interpreter}; the railway is simulated.\n")
        rig.listeners.append(show)
        for number, line in enumerate(read_text(_STORY).splitlines(), 1):
            if number in statements:
                if failure := perform(rig, statements[number]):
                    say(str(failure), "bold red")
                    return FAILED
            elif not line or line.startswith("#"):
                say(line[2:], "bold")
    return 0
