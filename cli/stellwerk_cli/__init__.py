"""The `stellwerk` command. It stands above the host tools and the rig, and is private."""

import sys


def main() -> None:
    from stellwerk_cli._app import app
    from stellwerk_cli._common.errors import reporting_errors

    for stream in (sys.stdout, sys.stderr):
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors="backslashreplace")  # for names that the terminal cannot spell
    with reporting_errors():
        app(prog_name="stellwerk")
