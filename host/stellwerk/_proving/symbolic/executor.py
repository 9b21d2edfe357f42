"""Runs a viper function on symbolic words. Branches are merged, so one run covers every path."""

import ast
from collections.abc import Callable
from typing import TypeAlias

from stellwerk._proving.symbolic.circuit import FALSE, TRUE
from stellwerk._proving.symbolic.expressions import Expressions, TruthOf, WordOf
from stellwerk._proving.symbolic.machine import Array, Frame, Machine
from stellwerk._proving.symbolic.source import Function, Source
from stellwerk._proving.symbolic.subset import POINTER_BITS, check_subset
from stellwerk._proving.symbolic.words import Word, bounds
from stellwerk_fw.rules.codes import ROW

# True if every way through it returns.
Action: TypeAlias = Callable[[Frame], bool]

# No list in a table is longer than a 16-bit word can count.
MOST_TURNS = 1 << 16


class Executor:
    def __init__(self, source: Source, machine: Machine) -> None:
        self._source, self._machine, self._words = source, machine, machine.words
        self._bodies: dict[Function, Action] = {}

    def run(self, function: Function, **arguments: Word | Array) -> Word:
        """The arrays are changed in place."""
        values = {name: word for name, word in arguments.items() if not isinstance(word, list)}
        arrays = {name: array for name, array in arguments.items() if isinstance(array, list)}
        return self._enter(self._body(function), Frame(TRUE, values, arrays))

    def _body(self, function: Function) -> Action:
        if function not in self._bodies:
            check_subset(self._source, function)

            def refuse(_: Frame) -> bool:
                raise function.error(function.node, "a function may not call itself")

            self._bodies[function] = refuse
            expressions = Expressions(self._source, function, self._machine, self._call)
            body = self._block(function.node.body, expressions)
            if label := self._machine.labels.get(function.node.name):
                body = self._labelled(lambda _: label * ROW, body)
            self._bodies[function] = body
        return self._bodies[function]

    def _enter(self, body: Action, frame: Frame) -> Word:
        machine, mark = self._machine, len(self._machine.learnt)
        body(frame)
        machine.forget(mark)
        result = frame.exits.pop()[1] if frame.exits else 0
        for path, word in reversed(frame.exits):
            result = self._words.choice(path, word, result, machine.origin(frame.element))
        return result

    def _call(self, callee: Function, node: ast.Call, here: Expressions) -> WordOf:
        machine, body, name = self._machine, self._body(callee), callee.node.name
        pairs = list(zip(callee.parameters.items(), node.args, strict=True))
        numbers = [(own, here.word(given)) for (own, kind), given in pairs if kind == "int"]
        pointers = [(own, ast.unparse(given)) for (own, kind), given in pairs if kind != "int"]

        def run(frame: Frame) -> Word:
            values = {own: value(frame) for own, value in numbers}
            arrays = {own: frame.arrays[given] for own, given in pointers}
            inner = Frame(machine.guard(frame), values, arrays)
            if type(points := values.get("points")) is int:
                inner.element = points // ROW
            if name in machine.on_call:
                machine.on_call[name](frame, inner.entry)
            return self._enter(body, inner)

        return run

    def _block(self, statements: list[ast.stmt], here: Expressions) -> Action:
        actions = [self._statement(statement, here) for statement in statements]

        def run(frame: Frame) -> bool:
            for action in actions:  # noqa: SIM110 (a generator would double the time)
                if action(frame):
                    return True
            return False

        return run

    def _statement(self, node: ast.stmt, here: Expressions) -> Action:
        match node:
            case ast.Assign([target], ast.Compare() as test):
                truth = here.truth(test)
                return self._assign(target, lambda f: self._words.choice(truth(f), 1, 0), here)
            case ast.Assign([target], value):
                return self._assign(target, here.word(value), here)
            case ast.AugAssign(target, operation, value):
                return self._assign(target, here.binary(node, target, operation, value), here)
            case ast.If(test, body, orelse):
                then, otherwise = self._block(body, here), self._block(orelse, here)
                return self._if(here.truth(test), then, otherwise)
            case ast.For(ast.Name(name), ast.Call(_, limits), body):
                known = [here.known(limit, "a loop bound") for limit in limits]
                return self._for(name, known, self._block(body, here))
            case ast.While():
                return self._while(node, here)
            case ast.Return(value):
                return self._return(here.word(value or ast.Constant(0)))
            case ast.Expr(ast.Call() as call):
                called = here.word(call)
                return lambda frame: called(frame) is None
            case ast.Pass() | ast.Expr(ast.Constant()):
                return lambda _: False
        raise here.function.error(node, "the prover cannot read this")

    def _assign(self, target: ast.expr, value: WordOf, here: Expressions) -> Action:
        name = ast.unparse(target)

        def to_local(frame: Frame) -> bool:
            frame.values[name] = value(frame)
            return False

        if not isinstance(target, ast.Subscript):
            return to_local
        place, kind = here.place(target), here.function.parameters[ast.unparse(target.value)]

        def to_array(frame: Frame) -> bool:
            # A negative word would read back differently where viper's ints are wider.
            low, high = bounds(word := value(frame))
            if low < 0 or high >> POINTER_BITS[kind]:
                raise here.function.error(target, f"what is stored may not fit in a {kind}")
            self._machine.store(frame, *place(frame), word)
            return False

        return to_array

    def _return(self, value: WordOf) -> Action:
        def run(frame: Frame) -> bool:
            frame.exits.append((frame.path, value(frame)))
            frame.live = self._words.both(frame.live, -frame.path)
            return True

        return run

    def _if(self, test: TruthOf, then: Action, otherwise: Action) -> Action:
        machine, words = self._machine, self._words

        def run(frame: Frame) -> bool:
            condition = test(frame)
            if condition in (TRUE, FALSE):
                return then(frame) if condition == TRUE else otherwise(frame)
            path, before, mark = frame.path, frame.values, len(machine.learnt)
            frame.path, frame.values = words.both(path, condition), dict(before)
            then_returns, first = then(frame), frame.values
            machine.deny(machine.forget(mark))
            frame.path, frame.values = words.both(path, -condition), before
            else_returns, second = otherwise(frame), frame.values
            machine.forget(mark)
            frame.path = path
            if else_returns:
                frame.values = first
            elif not then_returns and first != second:
                origin = machine.origin(frame.element)
                # A local that only one side sets is dropped: viper would read rubbish from it.
                frame.values = {
                    name: words.choice(condition, word, second[name], origin)
                    for name, word in first.items()
                    if name in second
                }
            return then_returns and else_returns

        return run

    def _for(self, name: str, limits: list[Callable[[Frame], int]], body: Action) -> Action:
        def run(frame: Frame) -> bool:
            for turn in range(*[limit(frame) for limit in limits]):
                frame.values[name] = turn
                if body(frame):
                    return True
            return False

        return run

    def _labelled(self, address: Callable[[Frame], int], body: Action) -> Action:
        """A slice can be cut at whatever is merged in one route's turn of a loop."""
        machine = self._machine

        def run(frame: Frame) -> bool:
            outer, machine.route = machine.route, address(frame) // ROW
            machine.on_route()
            returns = body(frame)
            machine.route = outer
            return returns

        return run

    def _while(self, node: ast.While, here: Expressions) -> Action:
        test, body = here.truth(node.test), self._block(node.body, here)
        match node.test:
            case ast.Compare(ast.Name("route") as counter):
                body = self._labelled(here.known(counter, "a loop bound"), body)

        def run(frame: Frame) -> bool:
            for _ in range(MOST_TURNS):
                if (again := test(frame)) not in (TRUE, FALSE):
                    raise here.function.error(node.test, "a loop bound must follow from the tables")
                if again == FALSE:
                    return False
                if body(frame):
                    return True
            raise here.function.error(node, "this loop does not end")

        return run
