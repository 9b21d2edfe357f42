"""Lowers the expressions of one rule. What a layout does not use comes out as "0"."""

import ast
from collections.abc import Callable
from typing import Any, NamedTuple

from stellwerk._building.staging.access import Access, kind_in, kind_named
from stellwerk._building.staging.layout_uses import is_left_out
from stellwerk._building.staging.rule_book import Rule, RuleBook
from stellwerk_fw.rules import codes
from stellwerk_fw.rules.elements import SignalBox
from stellwerk_fw.rules.fields import Every, Field, Flag, List, Path, Record, Stages

_SIGNS: dict[type, str] = {
    ast.Add: "+",
    ast.Sub: "-",
    ast.Mult: "*",
    ast.Eq: "==",
    ast.NotEq: "!=",
    ast.Is: "==",
    ast.IsNot: "!=",
    ast.Lt: "<",
    ast.LtE: "<=",
    ast.Gt: ">",
    ast.GtE: ">=",
}


class Value(NamedTuple):
    """`kind` is that of the element that it is, or of those that it lists."""

    text: str
    kind: type[Record] | None = None
    is_list: bool = False


def has_effect(text: str) -> bool:
    """Only a call can have one, and viper needs each call's result wrapped."""
    return "int(" in text


class Expressions:
    """`call_of` gives the text that calls a rule, or "" if nothing is left of that rule."""

    def __init__(
        self, rule: Rule, book: RuleBook, uses: int, call_of: Callable[[Rule, list[str]], str]
    ) -> None:
        self.names: dict[str, Value] = {"box": Value("0", SignalBox)}
        self.rule, self._book, self.uses, self._call_of = rule, book, uses, call_of

    def access(self, node: ast.Attribute) -> Access | None:
        """None if it is left out."""
        address, field = self._declared(node)
        kept = field.otherwise if is_left_out(field, self.uses) else field
        return Access(kept, address) if kept else None

    def _declared(self, node: ast.Attribute) -> tuple[str, Field[Any]]:
        address, kind, is_list = self.value(node.value)
        if not kind or is_list or node.attr not in kind.fields:
            owner = "a list" if is_list else kind.__name__ if kind else "a number"
            raise self.rule.error(node, f"{owner} has no such field")
        return address, kind.fields[node.attr]

    def value(self, node: ast.expr) -> Value:
        match node:
            case ast.Constant(None | int() as number):
                return Value(str(int(number or 0)))
            case ast.Name(name) if name in self.names:
                return self.names[name]
            case ast.Name(name) if name.isupper() and hasattr(codes, name):
                return Value(str(getattr(codes, name)))
            case ast.Attribute():
                return self._field(node)
            case ast.BinOp(left, operation, right) if type(operation) in _SIGNS:
                first, second = self.value(left), self.value(right)
                if first.kind or second.kind:
                    raise self.rule.error(node, "an element is not a number")
                if second.text == "0" and not isinstance(operation, ast.Mult):
                    return first
                return Value(f"({first.text} {_SIGNS[type(operation)]} {second.text})")
            case ast.IfExp(test, then, otherwise):
                if (condition := self.condition(test)) in ("0", "1"):
                    return self.value(then if condition == "1" else otherwise)
                first, second = self.value(then), self.value(otherwise)
                text = f"({first.text} if {condition} else {second.text})"
                return Value(text, first.kind or second.kind)
            case ast.BoolOp(_, operands) if any(self.value(each).kind for each in operands):
                raise self.rule.error(node, "as a value, this would give a truth and no element")
            case ast.BoolOp() | ast.Compare() | ast.UnaryOp(ast.Not()):
                return _as_number(self.condition(node))
            case ast.Call():
                if inlined := self._inlined(node):
                    return inlined[0].value(inlined[1])
                kind = kind_named(self.callee(node).node.returns)
                return Value(f"int({self.call(node)})", kind)
        raise self.rule.error(node, "staging does not offer this")

    def condition(self, node: ast.expr) -> str:
        match node:
            case ast.BoolOp(operation, operands):
                return self._joined(operands, is_all=isinstance(operation, ast.And))
            case ast.UnaryOp(ast.Not(), operand):
                inner = self.condition(operand)
                return {"0": "1", "1": "0"}.get(inner, f"(not {inner})")
            case ast.Compare(left, [comparison], [right]) if type(comparison) in _SIGNS:
                access = self.access(left) if isinstance(left, ast.Attribute) else None
                if access and isinstance(chain := access.field, Stages):
                    sign = _SIGNS[type(comparison)]
                    return self._at_stage(access, chain, sign, self.stage_in(right, chain))
                first, second = self.value(left).text, self.value(right).text
                return f"({first} {_SIGNS[type(comparison)]} {second})"
            case ast.Compare():
                raise self.rule.error(node, "staging offers one plain comparison at a time")
            case ast.Call() if inlined := self._inlined(node):
                return inlined[0].condition(inlined[1])
            case ast.Attribute():
                if not (access := self.access(node)):
                    return "0"
                if isinstance(access.field, Flag):
                    return access.read()
                if isinstance(access.field, List):
                    return f"table[{access.read()}]"
        value = self.value(node)
        return f"table[{value.text}]" if value.is_list else value.text

    def call(self, node: ast.Call) -> str:
        return self._call_of(self.callee(node), [self.value(each).text for each in node.args])

    def callee(self, node: ast.Call) -> Rule:
        callee = self._book.rules.get(ast.unparse(node.func))
        if not callee or node.keywords or len(node.args) != len(callee.node.args.args):
            raise self.rule.error(node, "only rules may be called, with each argument by position")
        return callee

    def inside(self, node: ast.Call) -> "Expressions":
        """For a rule that is written out in place. Its parameters stand for these arguments."""
        inner = Expressions(self.callee(node), self._book, self.uses, self._call_of)
        for parameter, given in zip(inner.rule.node.args.args, node.args, strict=True):
            inner.names[parameter.arg] = self.value(given)
            if has_effect(inner.names[parameter.arg].text):
                raise self.rule.error(given, "this would be called more than once")
        return inner

    def _field(self, node: ast.Attribute) -> Value:
        field = self._declared(node)[1]
        if isinstance(field, Path | Every) or (isinstance(field, List) and field.optional):
            raise self.rule.error(node, "a rule can only loop over this")
        if isinstance(field, Stages):
            raise self.rule.error(node, "a rule can only compare this with a stage")
        if not (access := self.access(node)):
            return Value("0", kind_in(field))
        if isinstance(access.field, Flag):
            return _as_number(access.read())
        return Value(access.read(), kind_in(field), isinstance(field, List))

    def stage_in(self, node: ast.expr, chain: Stages) -> int:
        text = self.value(node).text
        if not (text.isdigit() and int(text) <= chain.mask.bit_count()):
            raise self.rule.error(node, "this is no stage of that chain")
        return int(text)

    def _at_stage(self, access: Access, chain: Stages, sign: str, stage: int) -> str:
        here, beyond = chain.reached(stage).mask, chain.reached(stage + 1).mask
        if sign in ("==", "!=") and here and beyond:
            return f"({access.cell()} & {here | beyond} {sign} {here})"
        if sign in ("==", "!="):
            bit, is_wanted = here | beyond, bool(here) == (sign == "==")
        else:
            bit, is_wanted = here if sign in ("<", ">=") else beyond, sign in (">", ">=")
        if not bit:
            raise self.rule.error(self.rule.node, "a comparison of stages can go only one way")
        return f"({access.cell()} & {bit})" if is_wanted else f"(not {access.cell()} & {bit})"

    def _inlined(self, node: ast.Call) -> tuple["Expressions", ast.expr] | None:
        """A rule that is one expression is written out in place, for calls are slow in viper."""
        match self.callee(node).body:
            case [ast.Return(ast.expr() as result)]:
                return self.inside(node), result
        return None

    def _joined(self, operands: list[ast.expr], *, is_all: bool) -> str:
        """Neighbouring flags of one word are tested together."""
        decisive, neutral = ("0", "1") if is_all else ("1", "0")
        parts: list[str] = []
        cell, mask, wanted = "", 0, 0
        for operand in operands:
            text = self.condition(operand)
            flag, is_set = self._flag_in(operand)
            if text == decisive:
                parts = [*parts, text] if any(map(has_effect, parts)) else [text]
                break
            if text == neutral:
                continue
            if flag and flag.cell() == cell and not mask & flag.field.mask:
                parts.pop()
            else:
                cell, mask, wanted = flag.cell() if flag else "", 0, 0
            if flag:
                # `or` fails, as `and` holds, for just one pattern of the bits.
                mask |= flag.field.mask
                wanted |= flag.field.mask if is_set == is_all else 0
            if flag and mask != flag.field.mask:
                differs = f"({cell} & {mask} != {wanted})" if wanted else f"({cell} & {mask})"
                text = f"(not {differs})" if is_all else differs
            parts.append(text)
        return (
            f"({(' and ' if is_all else ' or ').join(parts)})"
            if parts[1:]
            else (*parts, neutral)[0]
        )

    def _flag_in(self, node: ast.expr) -> tuple[Access | None, bool]:
        match node:
            case ast.UnaryOp(ast.Not(), ast.Attribute() as operand):
                return self._flag_in(operand)[0], False
            case ast.Attribute() if access := self.access(node):
                if isinstance(access.field, Flag) and access.field.mask.bit_count() == 1:
                    return access, True
        return None, True


def _as_number(condition: str) -> Value:
    """To viper a truth is no int."""
    return Value(condition if condition in ("0", "1") else f"(1 if {condition} else 0)")
