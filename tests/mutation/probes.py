"""Finds which mutants a test could notice: those that would have made it take another way."""

import ast
import builtins
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import cache, partial
from unittest.mock import patch

import restaging
from mutants import Mutant, parse
from stellwerk._building.staging.expressions import Expressions, has_effect
from stellwerk._building.staging.rules import StagedRules
from stellwerk._building.staging.statements import Statements
from stellwerk_fw.rules.fields import Scan
from swapping import changed, swap_in

_PROBE, _TRUE, _FALSE = "_mutation_probe", "_came_true", "_came_false"
_PROBE_BOTH = "_mutation_probe_of_a_call"


class Probes:
    """From now on, they note each truth that comes up at a mutant's place.

    An assignment of the rules comes true if it changes something, and any other statement if it
    runs. `run` and `read` get the `uses` for which rules are run, or are read as by the prover.
    """

    def __init__(self, mutants: list[Mutant]) -> None:
        self.run: set[int] = set()
        self.read: set[int] = set()
        self._mutants = mutants
        self._numbers = {spot: n for n, spot in enumerate(dict.fromkeys(map(_spot, mutants)))}
        # Looking a number up notes it, at far less cost than a call.
        self._true = defaultdict[int, int](lambda: 1)
        self._false = defaultdict[int, int](int)
        self._folded: dict[int, set[tuple[int, bool]]] = defaultdict(set)
        vars(builtins).update({_PROBE: self._note, _PROBE_BOTH: self._note_both})
        vars(builtins).update({_TRUE: self._true, _FALSE: self._false})
        for module in {mutant.module for mutant in mutants if not mutant.is_rule}:
            wraps: dict[int, Callable[[ast.AST], ast.AST]] = {
                place: partial(_wrapped, number)
                for (own, place), number in self._numbers.items()
                if own == module
            }
            swap_in(module, changed(module, wraps))
        self._watch_rules({mutant.module for mutant in mutants if mutant.is_rule})

    def clear(self) -> None:
        for each in (self.run, self.read, self._true, self._false):
            each.clear()

    def noticed(self) -> Iterator[Mutant]:
        seen = {(n, True) for n in self._true} | {(n, False) for n in self._false}
        seen.update(*(self._folded[uses] for uses in self.run))
        for mutant in self._mutants:
            truths = {"always": [False], "opposite": [False, True]}.get(mutant.change, [True])
            if any((self._numbers[_spot(mutant)], truth) in seen for truth in truths):
                yield mutant

    def _note(self, number: int, value: object) -> object:
        (self._true if value else self._false)[number]
        return value

    def _note_both(self, number: int, value: object) -> object:
        self._true[number], self._false[number] = 1, 0
        return value

    def _watch_rules(self, modules: set[str]) -> None:
        numbers, functions = {}, []
        for module in modules:
            tree = parse(module)
            functions += [node for node in tree.body if isinstance(node, ast.FunctionDef)]
            for place, node in enumerate(ast.walk(tree)):
                if (module, place) in self._numbers:
                    numbers[node] = self._numbers[module, place]
        book, probes = restaging.book_with(functions), self
        writers = restaging.with_callers(n for n, rule in book.rules.items() if _writes(rule.node))

        @cache
        def probed(uses: int) -> Scan:
            with _fitting(numbers, writers, self._folded[uses]):
                return StagedRules(book, uses).scan

        class Watched:
            def __init__(self, uses: int) -> None:
                self._uses = uses

            @property
            def scan(self) -> Scan:
                probes.run.add(self._uses)
                return probed(self._uses)

            @property
            def texts(self) -> dict[str, str]:
                probes.read.add(self._uses)
                return restaging.sound(self._uses).texts

        restaging.stage_by(Watched)


def _spot(mutant: Mutant) -> tuple[str, int]:
    is_part = mutant.change == "left" or (mutant.change == "opposite" and mutant.is_rule)
    return mutant.module, mutant.statement if is_part else mutant.place


def _wrapped(number: int, node: ast.AST) -> ast.AST:
    value = node if isinstance(node, ast.expr) else ast.Constant(1)
    # A mutant also loses what a call does, however it comes out.
    probe = _PROBE_BOTH if any(isinstance(each, ast.Call) for each in ast.walk(value)) else _PROBE
    call = ast.Call(ast.Name(probe, ast.Load()), [ast.Constant(number), value], [])
    return ast.If(call, [node], []) if isinstance(node, ast.stmt) else call


def _writes(rule: ast.AST) -> bool:
    return any(
        isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store)
        for node in ast.walk(rule)
    )


def _fitting(
    numbers: dict[ast.AST, int], writers: set[str], folded: set[tuple[int, bool]]
) -> ExitStack:
    """While it lasts, staging fits probes. `folded` gets the truths that staging itself decides."""
    lower_condition, lower_statement = Expressions.condition, Statements._statement

    def condition(here: Expressions, node: ast.expr) -> str:
        text = lower_condition(here, node)
        if (number := numbers.get(node)) is None:
            return text
        if text in ("0", "1"):
            folded.add((number, text == "1"))
            return text
        if any(isinstance(each, ast.Name) and each.id in writers for each in ast.walk(node)):
            # A mutant also loses what the call does, however it comes out.
            return f"({_TRUE}[{number}] + {_FALSE}[{number}] and {text})"
        return f"({_TRUE}[{number}] if {text} else {_FALSE}[{number}])"

    def statement(statements: Statements, node: ast.stmt) -> list[str]:
        lines = lower_statement(statements, node)
        if (number := numbers.get(node)) is None or not lines:
            return lines
        cells = [line.partition(" = ")[0] for line in lines]
        if isinstance(node, ast.Expr) or any(map(has_effect, lines)) or "[" not in cells[0]:
            return [f"{_TRUE}[{number}]", *lines]
        now = f"({', '.join(cells)})"
        return [f"_was = {now}", *lines, f"({_FALSE} if _was == {now} else {_TRUE})[{number}]"]

    stack = ExitStack()
    stack.enter_context(patch.object(Expressions, "condition", condition))
    stack.enter_context(patch.object(Statements, "_statement", statement))
    # Flags that are tested together would lose their probes.
    stack.enter_context(patch.object(Expressions, "_flag_in", lambda *_: (None, True)))
    return stack
