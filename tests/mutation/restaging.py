"""Stages a rule book in which one rule is changed. Only it and its callers are lowered again."""

import ast
import copy
from collections.abc import Callable, Iterable
from functools import cache

from stellwerk._building.staging import rule_book, rules
from stellwerk._building.staging.rule_book import Rule, RuleBook
from stellwerk._building.staging.rules import StagedRules

_SOUND = rule_book.shipped()
_NAMED_IN = {
    name: {node.id for node in ast.walk(rule.node) if isinstance(node, ast.Name)}
    for name, rule in _SOUND.rules.items()
}
_staged = rules._staged


def sound(uses: int) -> StagedRules:
    """What is staged before a fork is there for each mutant."""
    return _staged(_SOUND, uses)


def book_with(nodes: Iterable[ast.FunctionDef]) -> RuleBook:
    book = copy.copy(_SOUND)
    book.rules = _SOUND.rules | {n.name: Rule(_SOUND.rules[n.name].module, n) for n in nodes}
    return book


def with_callers(names: Iterable[str]) -> set[str]:
    found = set(names)
    while more := {name for name, named in _NAMED_IN.items() if named & found} - found:
        found |= more
    return found


def stage_by(stage: Callable[[int], object]) -> None:
    """From now on, in place of the shipped book. One with a seeded fault is staged as ever."""
    vars(rules)["_staged"] = lambda book, uses: (
        stage(uses) if book is _SOUND else _staged(book, uses)
    )


def replace_rule(node: ast.FunctionDef) -> None:
    book, touched = book_with([node]), with_callers([node.name])

    class Restaged(StagedRules):
        def _lowered(self, rule: Rule) -> rules._Function:
            if rule.node.name in touched:
                return super()._lowered(rule)
            return sound(self._uses)._function(rule)

    stage_by(cache(lambda uses: Restaged(book, uses)))
