"""Writes functions of the subset in LLVM's language, form for form. LLVM does all the improving.

Each value has 32 bits and a sign, as in viper. What is not in the subset is refused.
"""

import ast
from collections.abc import Mapping
from itertools import count

_POINTERS = {"ptr8": "i8", "ptr16": "i16", "ptr32": "i32"}
_OPERATIONS: dict[type, str] = {
    ast.Add: "add",
    ast.Sub: "sub",
    ast.Mult: "mul",
    ast.BitAnd: "and",
    ast.BitOr: "or",
    ast.BitXor: "xor",
    ast.LShift: "shl",
    ast.RShift: "ashr",
}
_COMPARISONS: dict[type, str] = {
    ast.Eq: "eq",
    ast.NotEq: "ne",
    ast.Lt: "slt",
    ast.LtE: "sle",
    ast.Gt: "sgt",
    ast.GtE: "sge",
}
# The code is given no library to call, and no data beside it.
_ATTRIBUTES = 'nounwind "no-builtins" "no-jump-tables"="true"'
_REGISTERS = 4

Functions = Mapping[str, ast.FunctionDef]


class LoweringError(Exception):
    """Source outside the subset."""


def takes_block(function: ast.FunctionDef) -> bool:
    """Its arguments do not fit in registers, so it is given the address of a word for each."""
    return len(function.args.args) > _REGISTERS


def lowered(entry: str, functions: Functions, *, are_arrays_apart: bool) -> str:
    """A whole program, which begins with its way in. That gives 0 in place of None."""
    needed, texts = [entry], [_way_in(functions[entry])]
    loops = {name: _loops_in(function) for name, function in functions.items()}
    in_loops = (node for each in loops.values() for loop in each for node in ast.walk(loop))
    often_called = {ast.unparse(node.func) for node in in_loops if isinstance(node, ast.Call)}
    for name in needed:
        # The core has few registers, and an outer loop runs quicker with all of them to itself.
        inlining = "noinline" if loops[name] and name not in often_called else "inlinehint"
        function = _Function(functions[name], functions)
        texts.append(function.text("ptr noalias" if are_arrays_apart else "ptr", inlining))
        needed += [callee for callee in function.callees if callee not in needed]
    return "\n".join(texts)


def _loops_in(function: ast.FunctionDef) -> list[ast.AST]:
    return [node for node in ast.walk(function) if isinstance(node, ast.While | ast.For)]


def _kinds(function: ast.FunctionDef) -> dict[str, str]:
    return {each.arg: ast.unparse(each.annotation or ast.Pass()) for each in function.args.args}


def _way_in(function: ast.FunctionDef) -> str:
    types = ["i32" if kind == "int" else "ptr" for kind in _kinds(function).values()]
    parameters = arguments = ", ".join(f"{each} %a{at}" for at, each in enumerate(types))
    lines = []
    if takes_block(function):
        parameters = "ptr %block"
        for at, each in enumerate(types):
            lines.append(f"%p{at} = getelementptr i32, ptr %block, i32 {at}")
            lines.append(f"%a{at} = load {each}, ptr %p{at}")
    lines += [f"%result = call i32 @f.{function.name}({arguments})", "ret i32 %result"]
    return "\n".join([f"define i32 @enter({parameters}) {_ATTRIBUTES} {{", *lines, "}"])


class _Function:
    def __init__(self, node: ast.FunctionDef, functions: Functions) -> None:
        self._node, self._functions, self._kinds = node, functions, _kinds(node)
        self._numbers = count()
        self._lines: list[str] = []
        self.callees: dict[str, None] = {}
        names = (each for each in ast.walk(node) if isinstance(each, ast.Name))
        stored = dict.fromkeys(name.id for name in names if isinstance(name.ctx, ast.Store))
        given = [name for name, kind in self._kinds.items() if kind not in _POINTERS]
        self._locals = [*given, *(name for name in stored if name not in self._kinds)]
        if any(self._kinds[name] != "int" for name in given):
            raise self._error(node)
        self._block(node.body[1:] if ast.get_docstring(node) else node.body)

    def text(self, pointer: str, inlining: str) -> str:
        parameters = ", ".join(
            f"{'i32' if kind == 'int' else pointer} %a.{name}" for name, kind in self._kinds.items()
        )
        attributes = f"{inlining} {_ATTRIBUTES}"
        lines = [f"define internal i32 @f.{self._node.name}({parameters}) {attributes} {{"]
        for name in self._locals:
            first = f"%a.{name}" if name in self._kinds else "0"
            lines += [f"%v.{name} = alloca i32", f"store i32 {first}, ptr %v.{name}"]
        return "\n".join([*lines, *self._lines, "ret i32 0", "}"])

    def _error(self, node: ast.stmt | ast.expr) -> LoweringError:
        quoted = ast.unparse(node).splitlines()[0]
        return LoweringError(f"{self._node.name}: this is outside the subset: {quoted}")

    def _do(self, *lines: str) -> None:
        self._lines += lines

    def _result_of(self, instruction: str) -> str:
        name = f"%t{next(self._numbers)}"
        self._do(f"{name} = {instruction}")
        return name

    def _labels(self, many: int) -> list[str]:
        return [f"b{next(self._numbers)}" for _ in range(many)]

    def _jump(self, label: str, *, then_begin: str) -> None:
        self._do(f"br label %{label}", f"{then_begin}:")

    def _block(self, statements: list[ast.stmt]) -> None:
        for statement in statements:
            self._statement(statement)

    def _statement(self, node: ast.stmt) -> None:
        match node:
            case ast.Pass():
                pass
            case ast.Assign([target], value):
                result = self._word(value)
                self._store(result, *self._place(target))
            case ast.AugAssign(target, operation, value) if type(operation) in _OPERATIONS:
                place = self._place(target)
                before = self._load(*place)
                self._store(self._reckoned(before, operation, self._word(value)), *place)
            case ast.If(test, body, orelse):
                yes, no, end = self._labels(3)
                self._branch(test, yes, no, then_begin=yes)
                self._block(body)
                self._jump(end, then_begin=no)
                self._block(orelse)
                self._jump(end, then_begin=end)
            case ast.While(test, body, []):
                head, turn, end = self._labels(3)
                self._jump(head, then_begin=head)
                self._branch(test, turn, end, then_begin=turn)
                self._block(body)
                self._jump(head, then_begin=end)
            case ast.For(target, bounds, body, []):
                self._count(target, *self._range(bounds), body)
            case ast.Return(value):
                self._do(f"ret i32 {self._word(value) if value else 0}", f"{self._labels(1)[0]}:")
            case ast.Expr(ast.Call() as call):
                self._call(call)
            case _:
                raise self._error(node)

    def _range(self, node: ast.expr) -> tuple[str, str, int]:
        """It can only rise."""
        match node:
            case ast.Call(ast.Name("range"), [stop], []):
                return "0", self._word(stop), 1
            case ast.Call(ast.Name("range"), [first, stop], []):
                return self._word(first), self._word(stop), 1
            case ast.Call(ast.Name("range"), [first, stop, ast.Constant(int(step))], []) if step:
                return self._word(first), self._word(stop), step
        raise self._error(node)

    def _count(
        self, target: ast.expr, first: str, stop: str, step: int, body: list[ast.stmt]
    ) -> None:
        head, turn, end = self._labels(3)
        self._locals.append(f"count.{head}")
        counter = "i32", f"%v.count.{head}"
        self._store(first, *counter)
        self._jump(head, then_begin=head)
        at = self._load(*counter)
        goes_on = self._result_of(f"icmp slt i32 {at}, {stop}")
        self._do(f"br i1 {goes_on}, label %{turn}, label %{end}", f"{turn}:")
        self._store(at, *self._place(target))
        self._block(body)
        self._store(self._reckoned(at, ast.Add(), str(step)), *counter)
        self._jump(head, then_begin=end)

    def _branch(self, node: ast.expr, yes: str, no: str, *, then_begin: str) -> None:
        match node:
            case ast.BoolOp(operation, [*firsts, last]):
                for operand, further in zip(firsts, self._labels(len(firsts)), strict=True):
                    ways = (further, no) if isinstance(operation, ast.And) else (yes, further)
                    self._branch(operand, *ways, then_begin=further)
                self._branch(last, yes, no, then_begin=then_begin)
            case ast.UnaryOp(ast.Not(), operand):
                self._branch(operand, no, yes, then_begin=then_begin)
            case _:
                truth = self._result_of(f"icmp ne i32 {self._word(node)}, 0")
                self._do(f"br i1 {truth}, label %{yes}, label %{no}", f"{then_begin}:")

    def _word(self, node: ast.expr) -> str:
        match node:
            case ast.Constant(number) if type(number) is int and number < 1 << 31:
                return str(number)
            case ast.Name() | ast.Subscript():
                return self._load(*self._place(node))
            case ast.UnaryOp(ast.USub(), operand):
                return self._reckoned("0", ast.Sub(), self._word(operand))
            case ast.UnaryOp(ast.Invert(), operand):
                return self._reckoned("-1", ast.BitXor(), self._word(operand))
            case ast.BinOp(left, operation, right) if type(operation) in _OPERATIONS:
                return self._reckoned(self._word(left), operation, self._word(right))
            case ast.Compare(left, [comparison], [right]) if type(comparison) in _COMPARISONS:
                sides = f"{self._word(left)}, {self._word(right)}"
                truth = self._result_of(f"icmp {_COMPARISONS[type(comparison)]} i32 {sides}")
                return self._result_of(f"zext i1 {truth} to i32")
            case ast.IfExp(test, then, otherwise):
                return self._chosen(test, then, otherwise)
            case ast.Call(ast.Name("int"), [ast.Call() as call], []):
                return self._call(call)
        raise self._error(node)

    def _chosen(self, test: ast.expr, then: ast.expr, otherwise: ast.expr) -> str:
        yes, no, end = self._labels(3)
        self._locals.append(f"choice.{end}")
        choice = "i32", f"%v.choice.{end}"
        self._branch(test, yes, no, then_begin=yes)
        self._store(self._word(then), *choice)
        self._jump(end, then_begin=no)
        self._store(self._word(otherwise), *choice)
        self._jump(end, then_begin=end)
        return self._load(*choice)

    def _reckoned(self, left: str, operation: ast.operator, right: str) -> str:
        return self._result_of(f"{_OPERATIONS[type(operation)]} i32 {left}, {right}")

    def _place(self, node: ast.expr) -> tuple[str, str]:
        """The type of what lies there, and its address."""
        match node:
            case ast.Name(name) if name in self._locals:
                return "i32", f"%v.{name}"
            case ast.Subscript(ast.Name(name), index) if self._kinds.get(name) in _POINTERS:
                item = _POINTERS[self._kinds[name]]
                address = f"getelementptr inbounds {item}, ptr %a.{name}, i32 {self._word(index)}"
                return item, self._result_of(address)
        raise self._error(node)

    def _load(self, item: str, address: str) -> str:
        value = self._result_of(f"load {item}, ptr {address}")
        return value if item == "i32" else self._result_of(f"zext {item} {value} to i32")

    def _store(self, value: str, item: str, address: str) -> None:
        value = value if item == "i32" else self._result_of(f"trunc i32 {value} to {item}")
        self._do(f"store {item} {value}, ptr {address}")

    def _call(self, node: ast.Call) -> str:
        callee = self._functions.get(ast.unparse(node.func))
        if not callee or node.keywords or len(node.args) != len(callee.args.args):
            raise self._error(node)
        self.callees[callee.name] = None
        arguments = []
        for given, kind in zip(node.args, _kinds(callee).values(), strict=True):
            if kind == "int":
                arguments.append(f"i32 {self._word(given)}")
            elif isinstance(given, ast.Name) and self._kinds.get(given.id) == kind:
                arguments.append(f"ptr %a.{given.id}")
            else:
                raise self._error(node)
        return self._result_of(f"call i32 @f.{callee.name}({', '.join(arguments)})")
