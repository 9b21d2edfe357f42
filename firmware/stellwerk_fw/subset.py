"""The marks of the subset that viper, CPython and the prover can all read; see docs/design.md.

They are for the few quick loops outside the rule book. Here they do nothing, so the source runs
anywhere as it stands. Staging turns `@viper` into `@micropython.viper`.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from typing import TypeAlias, TypeVar

    _Function = TypeVar("_Function")
    ptr8: TypeAlias = bytearray | memoryview
    ptr16: TypeAlias = array[int]
    ptr32: TypeAlias = array[int]
else:
    ptr8 = ptr16 = ptr32 = object


def viper(function: "_Function") -> "_Function":
    return function
