"""Gives a calculation about one train the options that all such have, and shows its answer."""

import inspect
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import typer

from stellwerk_cli._common.options import AsJson
from stellwerk_cli._plan.calc.options import (
    Adhesion,
    AsTable,
    Braked,
    Class,
    Gradient,
    Load,
    Plot,
    Rules,
    Trains,
)

if TYPE_CHECKING:
    from stellwerk_cli._plan.calc.answer import Answer


class Calculation(NamedTuple):
    """Its table needs fewer options than its one answer. `is_specific` if that has them all."""

    one: "Callable[[], Answer]"
    table: "Callable[[], Answer]"
    is_specific: bool


def train_command(
    commands: typer.Typer, without: str = ""
) -> Callable[[Callable[..., Calculation]], None]:
    """The calculation takes the train's `Case` first, and then options of its own."""

    def register(calculate: Callable[..., Calculation]) -> None:
        def command(
            kind: Class = None,
            gradient: Gradient = "0",
            adhesion: Adhesion = "wet",
            load: Load = None,
            braked: Braked = None,
            trains: Trains = None,
            layout: Rules = None,
            table: AsTable = False,
            plot: Plot = None,
            as_json: AsJson = False,
            **own: Any,  # noqa: ANN401
        ) -> None:
            from stellwerk_cli._plan.calc.inputs import Case

            case = Case(kind, gradient, adhesion, load, braked, trains, layout)
            calculation = calculate(case, **own)
            if table or (plot and not calculation.is_specific):
                answer = calculation.table()
            else:
                answer = calculation.one()
                answer = replace(answer, curves=calculation.table().sheets) if plot else answer
            answer.show(table=table, plot=plot, as_json=as_json)

        _, *own_options = inspect.signature(calculate).parameters.values()
        *shared, _ = inspect.signature(command).parameters.values()
        options = [option for option in own_options + shared if option.name != without]
        vars(command)["__signature__"] = inspect.Signature(options)
        commands.command(calculate.__name__, help=calculate.__doc__)(command)

    return register
