"""`stellwerk calc`, and its groups of subcommands."""

import typer

from stellwerk_cli._common.help import listing
from stellwerk_cli._plan.calc import hauling_commands, speed_commands, yard_commands

_GROUPS = {
    "Speeds, brakes and times": speed_commands.commands,
    "Loads and gradients": hauling_commands.commands,
    "Yards": yard_commands.commands,
}

calc = typer.Typer(
    cls=listing(_GROUPS),
    help="Work out speeds, brakes, times, loads and yards.",
    no_args_is_help=True,
    rich_markup_mode=None,
)
for _group in _GROUPS.values():
    calc.add_typer(_group)
