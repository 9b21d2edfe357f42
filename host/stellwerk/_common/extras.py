"""Heavy libraries are optional. This says how to get one that is missing."""

from importlib.util import find_spec

from stellwerk._common.mistakes import BadInputError, Mistake


def require(module: str, extra: str, purpose: str) -> None:
    if not find_spec(module):
        fix = f'In Stellwerk\'s folder, run: python -m pip install ".[{extra}]"'
        raise BadInputError(Mistake(purpose, f"needs {module}, which is not installed", fix))
