"""Writes several files, or none of them."""

import errno
import os
import shutil
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory

from stellwerk._common.mistakes import BadInputError, Mistake


def write_all(texts: dict[Path, str], *, force: bool) -> None:
    """With `force`, the first may be there already. It is replaced last, and in one step."""
    path = next(iter(texts))
    if os.path.lexists(path) and not force:
        fix = "Name another file, or give --force."
        raise BadInputError(Mistake(str(path), "exists already", fix))
    try:
        with ExitStack() as folders, ExitStack() as undoing:
            for path, text in reversed(texts.items()):
                real = Path(os.path.realpath(path))
                if real.exists() and not (real.is_file() and os.access(real, os.W_OK)):
                    code = errno.EISDIR if real.is_dir() else errno.EACCES
                    raise OSError(code, os.strerror(code))
                folder = folders.enter_context(TemporaryDirectory(dir=real.parent, prefix="."))
                draft = Path(folder, real.name)
                draft.write_text(text, encoding="utf-8")
                if real.exists():
                    shutil.copymode(real, draft)
                draft.replace(real)
                undoing.callback(real.unlink)
            undoing.pop_all()
    except OSError as error:
        cause = f"cannot be written: {error.strerror}"
        raise BadInputError(Mistake(str(path), cause, "Name another file.")) from None
