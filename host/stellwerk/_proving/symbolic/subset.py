"""The subset as a grammar, checked on every line whether or not a layout reaches it.

Whether an index or a loop bound is known depends on the caller, so the executor checks that.
"""

import ast

from stellwerk._proving.symbolic.source import Function, Source

# Beyond a 32-bit board's small ints, a constant is an object on the heap.
SMALL_INTS = range(-(1 << 30), 1 << 30)
POINTER_BITS = {"ptr8": 8, "ptr16": 16, "ptr32": 32}
UNARY = (ast.USub, ast.Invert)
BINARY = (ast.Add, ast.Sub, ast.Mult, ast.BitAnd, ast.BitOr, ast.BitXor, ast.LShift, ast.RShift)
COMPARISONS = (ast.Eq, ast.NotEq, ast.Lt, ast.LtE, ast.Gt, ast.GtE)


def check_subset(source: Source, function: Function) -> None:
    if function not in source.checked:
        _Checker(source, function).check()
        source.checked.add(function)


class _Checker:
    def __init__(self, source: Source, function: Function) -> None:
        self._source = source
        self._function = function
        self._error = function.error
        self._types = _local_types(function.node) | function.parameters

    def check(self) -> None:
        node, arguments = self._function.node, self._function.node.args
        for argument in arguments.args:
            if self._types[argument.arg] not in ("int", *POINTER_BITS):
                raise self._error(argument, "a parameter must be marked as an int or a pointer")
        rest = (arguments.posonlyargs, arguments.vararg, arguments.kwonlyargs, arguments.kwarg)
        if arguments.defaults or any(rest):
            raise self._error(node, "only plain parameters, without defaults, are in the subset")
        if self._function.returns not in ("int", "None"):
            raise self._error(node, "a function must be marked as returning int or None")
        self._block(node.body[1:] if ast.get_docstring(node) else node.body)
        if self._function.returns == "int" and not _always_returns(node.body):
            raise self._error(node.body[-1], "the function can end without returning its int")

    def _block(self, statements: list[ast.stmt]) -> None:
        for statement in statements:
            self._statement(statement)

    def _statement(self, node: ast.stmt) -> None:
        match node:
            case ast.Pass():
                pass
            case ast.Assign([ast.Name(name)], ast.Compare() as test) if self._types[name] == "bool":
                self._condition(test)
            case ast.Assign([ast.Name() | ast.Subscript() as target], value):
                self._word(target)
                self._word(value)
            case ast.AugAssign(target, operation, value) if type(operation) in BINARY:
                self._word(target)
                self._word(value)
            case ast.If(test, body, orelse) | ast.While(test, body, [] as orelse):
                self._condition(test)
                self._block(body + orelse)
            case ast.For(ast.Name() as target, ast.Call(ast.Name("range"), bounds, []), body, []):
                self._word(target)
                self._range(node, bounds)
                self._block(body)
            case ast.Return(value):
                if (value is None) != (self._function.returns == "None"):
                    raise self._error(node, "this is not what the function is marked to return")
                if value:
                    self._word(value)
            case ast.Expr(ast.Call() as call):
                self._call(call)
            case _:
                raise self._error(node, "this statement is outside the subset")

    def _range(self, node: ast.For, bounds: list[ast.expr]) -> None:
        if not 1 <= len(bounds) <= 3:
            raise self._error(node, "a range takes one to three arguments")
        for bound in bounds:
            self._word(bound)
        for step in bounds[2:]:
            if any(isinstance(n, ast.Name) and n.id in self._types for n in ast.walk(step)):
                raise self._error(step, "viper counts in ints only if the step is a constant")

    def _condition(self, node: ast.expr) -> None:
        match node:
            case ast.BoolOp(_, operands):
                for operand in operands:
                    self._condition(operand)
            case ast.UnaryOp(ast.Not(), operand):
                self._condition(operand)
            case ast.Compare(left, [comparison], [right]) if type(comparison) in COMPARISONS:
                self._word(left)
                self._word(right)
            case ast.Compare():
                raise self._error(node, "only one plain comparison at a time is in the subset")
            case ast.Name(name) if self._types.get(name) == "bool":
                pass
            case _:
                self._word(node)

    def _word(self, node: ast.expr) -> None:
        match node:
            case ast.Constant(value) if type(value) is int:
                if value not in SMALL_INTS:
                    raise self._error(node, "too large for a small int on the board")
            case ast.Name(name) if name in self._types:
                if self._types[name] == "bool":
                    raise self._error(node, "a truth is no int, and this local holds one")
                if self._types[name] != "int":
                    raise self._error(node, "a pointer may only be indexed or passed on")
            case ast.Name():
                raise self._error(node, "this is no local, and to viper any global is an object")
            case ast.Subscript(ast.Name(name), index) if self._types.get(name) in POINTER_BITS:
                self._word(index)
            case ast.UnaryOp(operation, operand) if type(operation) in UNARY:
                self._word(operand)
            case ast.BinOp(left, operation, right) if type(operation) in BINARY:
                self._word(left)
                self._word(right)
            case ast.IfExp(test, then, otherwise):
                self._condition(test)
                self._word(then)
                self._word(otherwise)
            case ast.Call(ast.Name("int"), [ast.Call() as call], []):
                if self._call(call).returns != "int":
                    raise self._error(call, "this function returns nothing")
            case ast.Call():
                self._call(node)
                raise self._error(node, "to viper a result is an object until wrapped in int()")
            case ast.BoolOp() | ast.Compare() | ast.UnaryOp(ast.Not()):
                raise self._error(node, "a truth is no int; use it only as a condition")
            case _:
                raise self._error(node, "this expression is outside the subset")

    def _call(self, node: ast.Call) -> Function:
        name = ast.unparse(node.func)
        callee = None if name in self._types else self._source.function(self._function.module, name)
        if not callee:
            raise self._error(node, "only viper functions may be called")
        if node.keywords or len(node.args) != len(callee.parameters):
            raise self._error(node, "every argument must be given, by position")
        for argument, wanted in zip(node.args, callee.parameters.values(), strict=True):
            if wanted == "int":
                self._word(argument)
            elif self._types.get(ast.unparse(argument)) != wanted:
                # Viper would read the same bytes at another width; CPython would not.
                raise self._error(argument, f"{name} takes a {wanted} here")
        return callee


def _local_types(function: ast.FunctionDef) -> dict[str, str]:
    """Viper gives a local one type for the whole function."""
    types = {}
    for node in ast.walk(function):
        match node:
            case ast.Assign([ast.Name(name)], ast.Compare()):
                types[name] = "bool"
            case ast.Name(name, ast.Store()):
                types.setdefault(name, "int")
    return types


def _always_returns(statements: list[ast.stmt]) -> bool:
    match statements:
        case [*_, ast.If(_, body, orelse)]:
            return _always_returns(body) and _always_returns(orelse)
        case [*_, ast.Return()]:
            return True
    return False
