"""`stellwerk fixture`."""

from stellwerk._common.mistakes import printable
from stellwerk._common.ports import find_port
from stellwerk_cli._common.progress import progress_bar
from stellwerk_hil._fixture.building import install_fixture


def flash_fixture(port: str | None) -> None:
    port = port or find_port()
    with progress_bar() as progress:
        install_fixture(port, progress)
    print(printable(f"The board on {port} is now the fixture."))
