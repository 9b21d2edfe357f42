"""Exit statuses, and errors without tracebacks."""

import json
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict

FAILED = 1
BAD_INPUT = 2
LINK_FAILED = 3


@contextmanager
def reporting_errors() -> Iterator[None]:
    from stellwerk._common.link import LinkError
    from stellwerk._common.mistakes import BadInputError

    try:
        yield
    except BadInputError as error:
        _report(error, mistakes=[asdict(mistake) for mistake in error.mistakes])
        sys.exit(BAD_INPUT)
    except LinkError as error:
        _report(error)
        sys.exit(LINK_FAILED)


def _report(error: Exception, **details: object) -> None:
    print(error, file=sys.stderr)
    if "--json" in sys.argv:
        with suppress(BrokenPipeError):
            print(json.dumps({"error": str(error), **details}, indent=2), flush=True)
