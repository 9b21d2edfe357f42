"""What the plugin's fixtures offer. These methods are public; docs/testing.md lists them."""

from stellwerk._operating.clients.status import Command
from stellwerk._operating.commands.forms import match
from stellwerk._operating.commands.reader import COMMANDS
from stellwerk._operating.commands.words import SlipError, split
from stellwerk._simulating.scenario.failure import FailureError
from stellwerk._simulating.scenario.script import Script


class _Handle:
    def __init__(self, script: Script) -> None:
        self._script = script
        self._rig = script.rig

    def _known(self, slot: str, name: str) -> str:
        try:
            return str(self._script.names.value(slot, name))
        except SlipError as slip:
            raise ValueError(f"{slip.cause}. {slip.fix}") from None


class Dut(_Handle):
    def ask(self, command: str) -> str | None:
        """A signaller's command, such as "set A-N1". Returns the refusal, or None."""
        try:
            form, values = match(COMMANDS, split(command), self._script.names)
        except SlipError as slip:
            raise ValueError(f"{slip.cause}. {slip.fix}") from None
        asked: Command = form.act(*values)
        refusal = self._rig.command(asked)
        return refusal.text if refusal else None

    def aspect(self, signal: str) -> str:
        return self._rig.status.aspect(self._known("SIGNAL", signal))

    def points(self, name: str) -> str:
        return self._rig.status.points(self._known("POINTS", name))

    def deck(self, name: str) -> str:
        """Such as "aligned with r2", "moving to r2" or "failed"."""
        return self._rig.status.deck_in_words(self._known("DECK", name))

    def route(self, name: str) -> str:
        return self._rig.status.route(self._known("ROUTE", name))

    def ground_frame(self, name: str) -> str:
        return self._rig.status.ground_frame(self._known("FRAME", name))

    @property
    def bell(self) -> bool:
        return self._rig.status.bell


class Railway(_Handle):
    def do(self, statements: str) -> None:
        """Scenario statements, one a line. One that fails raises AssertionError."""
        __tracebackhide__ = True
        for line in statements.splitlines():
            try:
                if words := split(line):
                    self._script.do(*words)
            except SlipError as slip:
                raise ValueError(f"{slip.cause}. {slip.fix}") from None
            except FailureError as failure:
                raise AssertionError(f"{line.strip()}: {failure}") from None

    def blades(self, points: str) -> str | None:
        """Where they truly lie, or None while they are open."""
        return self._rig.railway.track.machines[self._known("POINTS", points)].lie
