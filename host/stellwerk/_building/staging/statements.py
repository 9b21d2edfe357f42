"""Lowers the statements of one rule. Those that can do nothing are left out."""

import ast

from stellwerk._building.staging.access import Access, kind_in
from stellwerk._building.staging.expressions import Expressions, Value, has_effect
from stellwerk_fw.rules.fields import INPUTS, TABLE, Element, Every, Flag, Path, Record, Stages


def indented(lines: list[str]) -> list[str]:
    return [f"    {line}" for line in lines]


def _count(name: str, first: str, limit: str, end: str, step: int, body: list[str]) -> list[str]:
    """Viper runs this a quarter quicker than a `range`."""
    head = [f"{name} = {first}", f"{limit} = {end}", f"while {name} != {limit}:"]
    return head + indented([*body, f"{name} += {step}"])


class Statements:
    """`depth` keeps apart the locals of nested loops, and of rules that are written in place."""

    def __init__(self, here: Expressions, depth: int = 0) -> None:
        self._rule, self._here, self._depth = here.rule, here, depth
        self._suffix = f"_{depth}" if depth else ""
        self._fixed = set(here.names)

    def block(self, statements: list[ast.stmt]) -> list[str]:
        lines: list[str] = []
        for statement in statements:
            lines += self._statement(statement)
            if lines and lines[-1].split(" ")[0] == "return":
                break
        return lines

    def _statement(self, node: ast.stmt) -> list[str]:
        here = self._here
        match node:
            case ast.Pass():
                return []
            case ast.Return() if self._rule.is_marked("in_place"):
                raise self._rule.error(node, "a rule in place can return only at its end")
            case ast.Return(ast.Call() as call) if self._is_in_place(call):
                lines, result = self._written_out(call)
                return [*lines, f"return {result.text}"]
            case ast.Assign([ast.Name() as target], ast.Call() as call) if self._is_in_place(call):
                lines, result = self._written_out(call)
                return [*lines, self._assign_local(target, result)]
            case ast.Return(value):
                return [f"return {here.value(value).text}" if value else "return"]
            case ast.Expr(ast.Call() as call) if self._is_in_place(call):
                if not all(isinstance(argument, ast.Name) for argument in call.args):
                    raise self._rule.error(call, "the rule might change what these stand for")
                inner = here.inside(call)
                return Statements(inner, self._depth + 1).block(inner.rule.body)
            case ast.Expr(ast.Call() as call):
                return [text] if (text := here.call(call)) else []
            case ast.Assign([ast.Attribute() as target], value) if line := self._step(
                target, value
            ):
                return [line]
            case ast.Assign([_] as targets, value) | ast.Assign(targets, ast.Constant() as value):
                return self._assign(targets, value)
            case ast.AugAssign(target, operation, value):
                total = ast.copy_location(ast.BinOp(target, operation, value), node)
                return self._assign([target], total)
            case ast.If(test, body, orelse):
                return self._if(here.condition(test), body, orelse)
            case ast.For(ast.Name(name), items, body, []):
                return self._for(name, items, body, "")
            case ast.For(
                ast.Tuple([ast.Name(counter), ast.Name(name)]),
                ast.Call(ast.Name("enumerate"), [items], []),
                body,
                [],
            ):
                return self._for(name, items, body, counter)
        raise self._rule.error(node, "staging does not offer this")

    def _is_in_place(self, call: ast.Call) -> bool:
        return self._here.callee(call).is_marked("in_place")

    def _written_out(self, call: ast.Call) -> tuple[list[str], Value]:
        """A rule that ends in its only `return`. Its arguments are read before it changes any."""
        inner = Statements(self._here.inside(call), self._depth + 1)
        lines = []
        for name, given in list(inner._here.names.items()):
            if not (given.text.isdigit() or given.text.isidentifier()):
                local = inner._local(name, given.kind, is_list=given.is_list)
                lines.append(f"{local} = {given.text}")
        match inner._rule.body:
            case [*body, ast.Return(ast.expr() as result)]:
                return lines + inner.block(body), inner._here.value(result)
        raise self._rule.error(call, "this rule gives nothing")

    def _assign_local(self, target: ast.Name, value: Value) -> str:
        if target.id in self._fixed:
            raise self._rule.error(target, "a parameter or a loop's item cannot be changed")
        return f"{self._local(target.id, value.kind, is_list=value.is_list)} = {value.text}"

    def _step(self, target: ast.Attribute, given: ast.expr) -> str:
        """Nothing, if the target is no chain of stages."""
        access = self._here.access(target)
        if not (access and isinstance(chain := access.field, Stages)):
            return ""
        cell, how = access.cell(), ""
        match given:
            case ast.Call(ast.Name("max" | "min" as how), [own, given], []):
                if ast.unparse(own) != ast.unparse(target):
                    raise self._rule.error(own, "a chain moves only from its own stage")
        pattern = chain.pattern(self._here.stage_in(given, chain))
        cleared = "" if how == "max" or pattern == chain.mask else f" & ~{chain.mask & ~pattern}"
        return f"{cell} = {cell}{cleared}" + (f" | {pattern}" if pattern and how != "min" else "")

    def _assign(self, targets: list[ast.expr], given: ast.expr) -> list[str]:
        """Flags of one word are written together."""
        here, value = self._here, self._here.value(given)
        lines: list[str] = []
        flags: dict[str, tuple[Access, int]] = {}
        for target in targets:
            if isinstance(target, ast.Name):
                lines.append(self._assign_local(target, value))
                continue
            access = here.access(target) if isinstance(target, ast.Attribute) else None
            if not access or access.field.array in (TABLE, INPUTS):
                raise self._rule.error(target, "a rule cannot change this")
            if isinstance(access.field, Stages):
                raise self._rule.error(target, "a chain of stages is set by itself")
            if isinstance(access.field, Flag):
                if access.field.mask.bit_count() > 1 and value.text != "0":
                    raise self._rule.error(target, "this stands for several flags")
                mask = flags.get(access.cell(), (access, 0))[1]
                flags[access.cell()] = access, mask | access.field.mask
            else:
                lines.append(access.write(value.text, access.field.mask))
        return lines + [flag.write(here.condition(given), mask) for flag, mask in flags.values()]

    def _if(self, condition: str, body: list[ast.stmt], orelse: list[ast.stmt]) -> list[str]:
        if condition in ("0", "1"):
            return self.block(body if condition == "1" else orelse)
        then, otherwise = self.block(body), self.block(orelse)
        if not (then or otherwise or has_effect(condition)):
            return []
        lines = [f"if {condition}:", *indented(then or ["pass"])]
        return [*lines, "else:", *indented(otherwise)] if otherwise else lines

    def _for(self, name: str, items: ast.expr, body: list[ast.stmt], counter: str) -> list[str]:
        here = self._here
        access = here.access(items) if isinstance(items, ast.Attribute) else None
        if isinstance(items, ast.Attribute) and not access:
            return []
        kind = kind_in(access.field) if access else here.value(items).kind
        if not kind:
            raise self._rule.error(items, "this is no list")
        if (own := {name, counter} - {""}) & self._fixed:
            raise self._rule.error(items, "a loop needs names that are not in use")
        name, counter = self._local(name, kind), counter and self._local(counter, None)
        self._depth, self._fixed = self._depth + 1, self._fixed | own
        turn = self.block(body)
        self._depth, self._fixed = self._depth - 1, self._fixed - own
        # After some loops they are past the end, so they are not to be read.
        for each in own:
            del here.names[each]
        if not turn:
            return []
        lines, turn = ([f"{counter} = -1"], [f"{counter} += 1", *turn]) if counter else ([], turn)
        if access and isinstance(access.field, Every):
            first, end = (f"{access.cell(word)} << 2" for word in (0, 1))
            return lines + _count(name, first, f"_end{self._depth}", end, kind.row, turn)
        if access and isinstance(access.field, Path):
            half = f"_half{self._depth}"
            walk = self._walk(f"table[{half}]", kind, name, turn)
            return lines + _count(half, access.index(), f"{half}_end", f"{half} + 2", 1, walk)
        start = access.read() if access else here.value(items).text
        return lines + self._walk(start, kind, name, turn)

    def _local(self, name: str, kind: type[Record] | None, *, is_list: bool = False) -> str:
        self._here.names[name] = Value(name + self._suffix, kind, is_list)
        return name + self._suffix

    def _walk(self, start: str, kind: type[Record], name: str, body: list[str]) -> list[str]:
        """Runs `body` with `name` at each item of the list that lies at `start`."""
        at, end, last, step = (f"_{word}{self._depth}" for word in ("at", "end", "last", "step"))
        item = f"table[{at}]"
        turn = [f"{at} += 1", f"{name} = {item}"]
        if issubclass(kind, Element):
            turn += [
                f"{at} += 1",
                f"{last} = {item}",
                f"{step} = {kind.row} if {name} <= {last} else -{kind.row}",
                f"{name} -= {step}",
                f"while {name} != {last}:",
            ]
            body = indented([f"{name} += {step}", *body])
        head = [f"{at} = {start}", f"{end} = {at} + table[{at}]", f"while {at} != {end}:"]
        return head + indented(turn + body)
