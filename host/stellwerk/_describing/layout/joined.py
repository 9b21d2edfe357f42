"""Makes one railway of several boxes' layouts, whose names may be the same."""

from collections.abc import Mapping, Sequence
from dataclasses import fields, is_dataclass, replace
from typing import Any, Literal, get_args, get_origin, get_type_hints

from stellwerk._describing.layout.model import BlockLine, Layout, Passage

# What is said of a whole layout, and names nothing in it.
_NOT_NAMES = {(Layout, "name"), (Layout, "own_names"), (BlockLine, "name")}


def placed(layout: Layout, prefix: str, joints: Mapping[str, str]) -> Layout:
    """With `prefix` before each of its names. But `joints` take the names that are given."""
    renamed: Layout = _Renamer(prefix, joints).copy_of(layout)
    own_names = {prefix + name: name for name in layout.signals}
    own_names |= {joints.get(name, prefix + name): name for name in layout.joints}
    left_out = [prefix + name for name in layout.rules.no_routes]
    return replace(
        renamed,
        rules=layout.rules.model_copy(update={"no_routes": left_out}),
        diagram=type(layout.diagram)(),
        block_lines={line.name: line for line in renamed.block_lines.values()},
        own_names=own_names,
    )


def whole_of(layouts: Sequence[Layout]) -> Layout:
    """Of layouts that are `placed`. It has the first one's settings, and no frame."""
    joined: dict[str, Any] = {}
    for field in fields(Layout):
        parts = [getattr(layout, field.name) for layout in layouts]
        if isinstance(parts[0], dict):
            joined[field.name] = {key: value for part in parts for key, value in part.items()}
        elif isinstance(parts[0], frozenset | tuple):
            joined[field.name] = type(parts[0])(each for part in parts for each in part)
    return replace(replace(layouts[0], **joined), frame={}, own_names={})


class _Renamer:
    """In the model, text is a name unless its type lists the words that it may be."""

    def __init__(self, prefix: str, joints: Mapping[str, str]) -> None:
        self._prefix, self._joints = prefix, joints
        self._copies: dict[int, Any] = {}

    def copy_of(self, value: Any, hint: Any = None, *, is_joint: bool = False) -> Any:  # noqa: ANN401
        if isinstance(value, str):
            if _lists_words(hint):
                return value
            return (
                self._joints[value] if is_joint and value in self._joints else self._prefix + value
            )
        if isinstance(value, dict):
            of_values = get_args(hint)[1] if get_origin(hint) is dict else None
            return {self.copy_of(k): self.copy_of(v, of_values) for k, v in value.items()}
        if isinstance(value, tuple | list | frozenset):
            return type(value)(self.copy_of(each, is_joint=is_joint) for each in value)
        if isinstance(value, Passage):
            return self.copy_of(value.piece).passages[value.piece.passages.index(value)]
        if not is_dataclass(value) or isinstance(value, type):
            return value
        if id(value) not in self._copies:
            hints = get_type_hints(type(value))
            changes = {
                name: self.copy_of(
                    getattr(value, name), hints[name], is_joint=name in ("joint", "joints")
                )
                for name in (field.name for field in fields(value))
                if (type(value), name) not in _NOT_NAMES
            }
            self._copies[id(value)] = replace(value, **changes)
        return self._copies[id(value)]


def _lists_words(hint: object) -> bool:
    return Literal in (get_origin(hint), *map(get_origin, get_args(hint)))
