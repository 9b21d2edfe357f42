"""A pytest plugin that fails the run unless every branch of the rule book was taken.

The rules' source never runs, so coverage.py cannot see it. Instead, each way out of each `if` and
conditional expression, and the body of each loop, gets a probe before it is staged for CPython.
"""

import ast
import builtins
import copy
from functools import cache

import pytest

from stellwerk._building.staging import rule_book
from stellwerk._building.staging.expressions import Expressions, Value
from stellwerk._building.staging.rules import StagedRules
from stellwerk._building.staging.statements import Statements

_TAKEN = "_branches_taken"


class _Probe(ast.stmt):
    _fields = ("number",)


class _ProbedValue(ast.expr):
    _fields = ("number", "inner")


class Probes:
    def __init__(self, book):
        self.book, self.branches, self.taken = copy.deepcopy(book), [], set()
        for rule in self.book.rules.values():
            vars(rule).pop("body", None)
            for node in list(ast.walk(rule.node)):
                self._fit(node, f"rules/{rule.module}.py:{getattr(node, 'lineno', 0)}")

    def missed(self):
        return [words for number, words in enumerate(self.branches) if number not in self.taken]

    def install(self, monkeypatch):
        """Only the scan that CPython runs is changed, and only if no fault is seeded."""
        lower_statement, lower_value = Statements._statement, Expressions.value
        compile_scan, shipped = StagedRules.scan.func, rule_book.shipped()

        def statement(statements, node):
            if isinstance(node, _Probe):
                return [f"{_TAKEN}({node.number})"]
            return lower_statement(statements, node)

        def value(here, node):
            if not isinstance(node, _ProbedValue):
                return lower_value(here, node)
            inner = here.value(node.inner)
            return Value(f"({_TAKEN}({node.number}) or {inner.text})", inner.kind)

        @cache
        def scan(rules):
            return compile_scan(
                StagedRules(self.book, rules._uses) if rules._book is shipped else rules
            )

        monkeypatch.setattr(builtins, _TAKEN, self.taken.add, raising=False)
        monkeypatch.setattr(Statements, "_statement", statement)
        monkeypatch.setattr(Expressions, "value", value)
        monkeypatch.setattr(StagedRules, "scan", property(scan))

    def _fit(self, node, place):
        if isinstance(node, ast.For):
            node.body.insert(0, _Probe(self._branch(place, "the loop never runs")))
        elif isinstance(node, ast.If):
            node.body.insert(0, _Probe(self._branch(place, "never true")))
            node.orelse.insert(0, _Probe(self._branch(place, "never false")))
        elif isinstance(node, ast.IfExp):
            node.body = _ProbedValue(self._branch(place, "never true"), node.body)
            node.orelse = _ProbedValue(self._branch(place, "never false"), node.orelse)

    def _branch(self, place, words):
        self.branches.append(f"{place}: {words}")
        return len(self.branches) - 1


_PROBES = pytest.StashKey[Probes]()


def pytest_configure(config):
    config.stash[_PROBES] = Probes(rule_book.shipped())
    config.stash[_PROBES].install(pytest.MonkeyPatch())


def pytest_sessionfinish(session):
    if session.config.stash[_PROBES].missed():
        session.exitstatus = session.exitstatus or pytest.ExitCode.TESTS_FAILED


def pytest_terminal_summary(terminalreporter, config):
    probes = config.stash[_PROBES]
    for line in probes.missed():
        terminalreporter.write_line(line)
    terminalreporter.write_line(
        f"{len(probes.taken)} of {len(probes.branches)} branches of the rules were taken."
    )
