"""The `stellwerk` command, and its groups of subcommands."""

from typing import Annotated

import typer

from stellwerk_cli._build.commands import commands as build
from stellwerk_cli._common.help import listing
from stellwerk_cli._operate.commands import commands as operate
from stellwerk_cli._plan.commands import commands as plan
from stellwerk_cli._test.commands import commands as test
from stellwerk_cli._try.commands import commands as try_it

_GROUPS = {"Try it": try_it, "Build": build, "Test": test, "Operate": operate, "Plan": plan}

app = typer.Typer(
    cls=listing(_GROUPS),
    help="A railway signal box in MicroPython. Not certified for railways that carry people.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for _group in _GROUPS.values():
    app.add_typer(_group)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print("stellwerk", version("stellwerk"))
        raise typer.Exit


@app.callback()
def _common(
    _: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    pass
