"""Digests of all that a check depends on. What it found holds for as long as they are the same."""

import ast
import hashlib
import sys
from collections.abc import Iterable, Iterator
from importlib.metadata import distributions
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:20]


def tools() -> str:
    return digest(sys.version, sorted({(each.name, each.version) for each in distributions()}))


class Sources:
    """`folders` are those that imports start from. Each file is read once."""

    def __init__(self, folders: Iterable[Path]) -> None:
        self._folders = list(folders)
        self._read: dict[Path, tuple[str, set[Path]]] = {}
        self._tests: dict[Path, tuple[str, dict[str, str]]] = {}

    def of(self, files: Iterable[Path]) -> str:
        """With all that they import, however indirectly."""
        pending, found = list(files), {}
        while pending:
            if (path := pending.pop()) not in found:
                found[path], imported = self._file(path)
                pending += imported
        return digest(sorted(found.values()))

    def of_test(self, path: Path, name: str) -> str:
        """Without the other tests of its file, so that adding one costs little."""
        if path not in self._tests:
            tree = ast.parse(path.read_bytes())
            used = {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)}
            shared, tests = [], {}
            for node in tree.body:
                own = node.name if isinstance(node, ast.FunctionDef) else ""
                if own.startswith("test_") and own not in used:
                    tests[own] = ast.dump(node)
                else:
                    shared.append(ast.dump(node))
            self._tests[path] = digest(shared, self.of(self._file(path)[1])), tests
        rest, tests = self._tests[path]
        return digest(rest, tests.get(name))

    def _file(self, path: Path) -> tuple[str, set[Path]]:
        if path not in self._read:
            data = path.read_bytes()
            names = _imports(ast.parse(data)) if path.suffix == ".py" else ()
            imported = {file for name in set(names) for file in self._files_of(name)}
            self._read[path] = digest(path.parts[-2:], data), imported
        return self._read[path]

    def _files_of(self, module: str) -> Iterator[Path]:
        for path in self._folders:
            for part in module.split("."):
                path /= part
                yield from filter(Path.is_file, (path / "__init__.py", path.with_suffix(".py")))
                if not path.is_dir():
                    break


def _imports(tree: ast.Module) -> Iterator[str]:
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def project() -> Sources:
    folders = "firmware host hil cli tests/support tests/mutation"
    return Sources(ROOT / folder for folder in folders.split())


def files_like(*patterns: str) -> list[Path]:
    return [path for pattern in patterns for path in ROOT.glob(pattern) if path.is_file()]
