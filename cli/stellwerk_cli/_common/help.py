"""Lists subcommands under headings. Typer's own list is flat, and cuts long summaries short."""

from typing import Any

import typer
from typer.core import TyperGroup
from typer.main import get_group


def listing(groups: dict[str, typer.Typer]) -> type[TyperGroup]:
    class Listing(TyperGroup):
        def format_commands(self, ctx: Any, formatter: Any) -> None:  # noqa: ANN401
            width = max(map(len, self.commands))
            for heading, group in groups.items():
                commands = get_group(group).commands.items()
                with formatter.section(heading):
                    formatter.write_dl([(name.ljust(width), c.help or "") for name, c in commands])

    return Listing
