"""Stages the rule book for one layout: the viper functions that its scan needs, and no others."""

import ast
import re
from collections import defaultdict
from functools import cache, cached_property, lru_cache
from types import CodeType, SimpleNamespace
from typing import Any, NamedTuple

from stellwerk._building.staging import rule_book
from stellwerk._building.staging.access import kind_named
from stellwerk._building.staging.expressions import Expressions, Value
from stellwerk._building.staging.layout_uses import WIDE
from stellwerk._building.staging.rule_book import PACKAGE, Rule, RuleBook
from stellwerk._building.staging.statements import Statements, indented
from stellwerk_fw.rules.fields import INPUTS, OUTPUTS, REPORT, STATE, TABLE, Scan

# Viper keeps a function's first two parameters in registers.
_ARRAYS = {TABLE: "ptr16", STATE: "ptr32", INPUTS: "ptr8", OUTPUTS: "ptr8", REPORT: "ptr8"}
VIPER = "@micropython.viper"


def with_width(text: str, uses: int) -> str:
    return text.replace("table: ptr16", "table: ptr32") if uses & WIDE else text


class _Function(NamedTuple):
    text: str
    arrays: list[str]
    callees: list[Rule]


class StagedRules:
    """`texts` has each module by its full name. A board, the simulator and the prover share it."""

    def __init__(self, book: RuleBook, uses: int) -> None:
        self._book, self._uses = book, uses
        self._functions: dict[Rule, _Function | None] = {}
        needed = [rule for rule in book.rules.values() if rule.is_marked("entry_point")]
        for rule in needed:
            needed += [callee for callee in self._function(rule).callees if callee not in needed]
        by_module = defaultdict(list)
        for rule in (rule for rule in book.rules.values() if rule in needed):
            by_module[rule.module].append(rule)
        self.texts = {f"{PACKAGE}.{name}": self._module(rules) for name, rules in by_module.items()}

    @cached_property
    def scan(self) -> Scan:
        """On CPython. Names are unique, so one namespace does for all the modules."""
        names: dict[str, Any] = dict.fromkeys(_ARRAYS.values())
        names["micropython"] = SimpleNamespace(viper=lambda function: function)
        for module, text in self.texts.items():
            exec(_compiled(module, text), names)
        scan: Scan = names["scan"]
        return scan

    def _module(self, rules: list[Rule]) -> str:
        functions = list(map(self._function, rules))
        foreign = {callee for each in functions for callee in each.callees} - set(rules)
        imports = sorted(
            f"from {PACKAGE}.{rule.module} import {rule.node.name}" for rule in foreign
        )
        text = "\n".join(imports + [each.text for each in functions])
        return with_width(_tidied(text), self._uses)

    def _function(self, rule: Rule) -> _Function:
        if rule not in self._functions:
            self._functions[rule] = None
            self._functions[rule] = self._lowered(rule)
        if function := self._functions[rule]:
            return function
        raise rule.error(rule.node, "a rule may not call itself")

    def _lowered(self, rule: Rule) -> _Function:
        here = Expressions(rule, self._book, self._uses, self._call_of)
        for parameter in rule.node.args.args:
            is_list = isinstance(parameter.annotation, ast.Subscript)
            here.names[parameter.arg] = Value(
                parameter.arg, kind_named(parameter.annotation), is_list
            )
        body = "\n".join(indented(Statements(here).block(rule.body)))
        words = set(re.findall(r"\w+", body))
        arrays = [name for name in _ARRAYS if name in words or rule.is_marked("entry_point")]
        parameters = [f"{name}: {_ARRAYS[name]}" for name in arrays]
        parameters += [f"{parameter.arg}: int" for parameter in rule.node.args.args]
        # Viper cannot read `-> None`.
        returns = "" if isinstance(rule.node.returns, ast.Constant) else " -> int"
        head = f"{VIPER}\ndef {rule.node.name}({', '.join(parameters)}){returns}:\n"
        callees = [callee for name, callee in self._book.rules.items() if name in words]
        return _Function(body and head + body, arrays, callees)

    def _call_of(self, callee: Rule, arguments: list[str]) -> str:
        function = self._function(callee)
        return function.text and f"{callee.node.name}({', '.join(function.arrays + arguments)})"


@lru_cache(maxsize=1024)
def _compiled(module: str, text: str) -> CodeType:
    return compile(re.sub("(?m)^from .*", "", text), f"<staged {module}>", "exec")


@lru_cache(maxsize=1024)
def _tidied(text: str) -> str:
    """Without the brackets that are not needed."""
    return ast.unparse(ast.parse(text)) + "\n"


def staged_rules(uses: int) -> StagedRules:
    return _staged(rule_book.shipped(), uses)


_staged = cache(StagedRules)
