"""Works a rig through scenario statements and keeps them, so that the run can be replayed."""

from collections.abc import Sequence

from stellwerk._operating.clients.status import Command, Notice
from stellwerk._operating.commands.reader import names_of
from stellwerk._operating.commands.words import Names, quoted
from stellwerk._simulating.rig.rig import Rig
from stellwerk._simulating.scenario.statements import read_statement


class Script:
    def __init__(self, rig: Rig, names: Names | None = None) -> None:
        self.rig = rig
        self.names = names or names_of(rig.tables)
        self.lines: list[str] = []

    def do(self, *words: str) -> None:
        step = read_statement(list(words), self.names)
        self.lines.append(" ".join(map(quoted, words)))
        step(self.rig)

    def ask(self, command: Command) -> bool:
        """A command that the box may refuse. True if it is accepted."""
        return not self.answer_to(command)

    def answer_to(self, command: Command) -> Notice | None:
        words = filter(None, (command.verb, command.name, command.position, command.tail))
        self.lines.append(" ".join(map(quoted, words)))
        if refusal := self.rig.command(command):
            self.lines[-1] = f"refused {self.lines[-1]}"
        return refusal

    def answer_in(self, box: str, command: Command, words: Sequence[str]) -> Notice | None:
        """Likewise, of the box that the rig is at. `words` are the command in its own names."""
        head, said = f"in {quoted(box)}", " ".join(map(quoted, words))
        self.lines.append(f"{head} {said}")
        if refusal := self.rig.command(command):
            self.lines[-1] = f"{head} refused {said}"
        return refusal
