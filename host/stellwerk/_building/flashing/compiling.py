"""Compiles the modules that a build needs, with mpy-cross."""

import ast
import subprocess
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory

from stellwerk._building.machine_code.modules import with_machine_code
from stellwerk._building.machine_code.thumb import ARCHITECTURE, has_llvm
from stellwerk._building.staging.modules import file_of, staged_module
from stellwerk._building.staging.rule_book import FIRMWARE
from stellwerk._common.extras import require
from stellwerk._common.link import LinkError

# mpy-cross writes this version.
MPY_VERSION = (6, 3)
# `make types` checks the firmware against the stubs of each of these.
MICROPYTHONS = tuple((1, minor) for minor in range(25, 30))
WHICH_MICROPYTHON = "MicroPython from {}.{} to {}.{}".format(*MICROPYTHONS[0], *MICROPYTHONS[-1])


def compile_modules(
    roots: Iterable[str], uses: int, architecture: str, *, native: bool
) -> dict[str, bytes]:
    """The named modules of the firmware, and all that they import as they load."""
    require("mpy_cross", "boards", "building")
    files, pending = {}, [f"{FIRMWARE.name}.{root}" for root in roots]
    is_for_llvm = native and architecture == ARCHITECTURE and has_llvm()
    while pending:
        module = pending.pop()
        path = PurePosixPath(file_of(module))
        name = str(path.with_suffix(".mpy"))
        if name not in files and (text := staged_module(module, uses, native=native)):
            if is_for_llvm:
                text = with_machine_code(module, text, uses)
            files[name] = compile_source(text.encode(), path.name, architecture)
            pending += [".".join((*folder.parts, "__init__")) for folder in path.parents]
            pending += _imports(text)
    return dict(sorted(files.items()))


def _imports(source: str) -> Iterator[str]:
    for node in ast.parse(source).body:
        if isinstance(node, ast.ImportFrom) and node.module:
            yield node.module
            yield from (
                f"{node.module}.{alias.name}" for alias in node.names if alias.name.islower()
            )


@cache
def compile_source(source: bytes, name: str, architecture: str) -> bytes:
    import mpy_cross

    with TemporaryDirectory(prefix="stellwerk-") as folder:
        path = Path(folder) / "module.py"
        path.write_bytes(source)
        # Line numbers would take heap, and a board reports none.
        command = [mpy_cross.mpy_cross, f"-march={architecture}", "-O3", "-s", name, str(path)]
        run = subprocess.run(command, capture_output=True, text=True)
        if run.returncode:
            raise LinkError(f"mpy-cross cannot compile {name}: {run.stderr.strip()}")
        return path.with_suffix(".mpy").read_bytes()
