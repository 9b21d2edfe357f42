"""`stellwerk build` and `stellwerk flash`."""

import shutil
import sys
from collections.abc import Sequence
from pathlib import Path

from stellwerk_cli._common.output import UNPROVED_NOTE, print_json
from stellwerk_cli._common.progress import progress_bar
from stellwerk_cli._test.prove import insist_on_proof
from stellwerk._building.flashing.building import Build, bench_build, service_build
from stellwerk._building.flashing.images import read_image, write_uf2
from stellwerk._building.flashing.installing import install
from stellwerk._building.flashing.keys import key_beside, read_or_make_key
from stellwerk._building.flashing.line_keys import line_keys_for
from stellwerk._common.ports import find_port
from stellwerk._common.mistakes import BadInputError, Mistake, printable
from stellwerk._building.board_files.choosing import wiring_for
from stellwerk._building.tables.atlas import Atlas, shared_entrances, pack_atlas, setting_clashes, tag_clashes, unjoined
from stellwerk._simulating.rig.joined_boxes import read_boxes
from stellwerk._building.wiring.model import Wiring
from stellwerk_fw.board.build import FILE as DESCRIPTION
from stellwerk_hil._fixture.building import install_fixture


def make_build(
    layout: Path,
    board: Path | None,
    train: str | None,
    number: int | None,
    *,
    through: Sequence[Path] = (),
    inspected: bool,
    proves: bool,
    as_json: bool,
) -> Build:
    if bool(train) != bool(number):
        fix = "Give each train its own number, like: --train goods --number 1"
        raise BadInputError(Mistake("--train and --number", "go together", fix))
    if through and not train:
        fix = "Give --train and --number too. A box needs only its own layout."
        raise BadInputError(Mistake("--through", "is for an onboard unit", fix))
    atlas = _atlas_of([layout, *through]) if through else None
    wiring = _on_a_board(wiring_for(layout, board, train, takes_buses=True))
    for warning in wiring.warnings:
        print(f"warning: {warning}", file=sys.stderr)
    key = b"" if wiring.radio == "none" else read_or_make_key(key_beside(layout))
    key += b"".join(read_or_make_key(key_beside(each)) for each in through)
    line_keys = line_keys_for(wiring, lambda text: print(printable(text), file=sys.stderr))
    if proves and not train:
        insist_on_proof(wiring.tables, as_json=as_json)
    return service_build(
        wiring, key, line_keys=line_keys, atlas=atlas, number=number or 0, inspected=inspected, proved=proves
    )


def _atlas_of(paths: list[Path]) -> Atlas:
    members = list(read_boxes(paths).boxes.values())
    layouts = [tables.control.layout for tables in members]
    checks = (unjoined, setting_clashes, tag_clashes, shared_entrances)
    if mistakes := [mistake for check in checks for mistake in check(layouts)]:
        raise BadInputError(*mistakes)
    return pack_atlas(members)


def make_bench_build(layout: Path, board: Path | None) -> Build:
    wiring = _on_a_board(wiring_for(layout, board, None, remember=False, takes_buses=True))
    return bench_build(wiring.board, wiring.tables)


def _on_a_board(wiring: Wiring) -> Wiring:
    if wiring.board.is_computer:
        cause, fix = "is a computer, which needs no build", "Run: stellwerk serve LAYOUT"
        raise BadInputError(Mistake(str(wiring.board_file), cause, fix, key="board"))
    return wiring


def write_build(build: Build, out: Path, uf2: Path | None, *, as_json: bool) -> None:
    image = read_image(uf2) if uf2 else None
    if image and image.machine != build.board.machine:
        cause = f"is for the {image.machine}, but the board is a {build.board.title}"
        raise BadInputError(Mistake(str(uf2), cause, "Set `board` in the board file."))
    folder, whole = out / "files", out / "stellwerk.uf2"
    files = build.files | build.first_files
    try:
        if folder.exists() and any(folder.iterdir()) and not (folder / DESCRIPTION).is_file():
            raise BadInputError(Mistake(str(folder), "holds other files", "Name another folder."))
        shutil.rmtree(folder / "stellwerk_fw", ignore_errors=True)
        for name, data in files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(data)
        if image:
            write_uf2(image, files, whole)
    except OSError as error:
        cause = f"cannot be written: {error.strerror}"
        raise BadInputError(Mistake(str(out), cause, "Name another folder.")) from None
    checksum = f"{build.checksum:08x}"
    if as_json:
        print_json({"folder": str(folder), "uf2": image and str(whole), "checksum": checksum})
        return
    print(
        printable(
            f"Wrote {len(files)} files for a {build.board.title} to {folder}. Checksum {checksum}."
        )
    )
    if image:
        print(printable(f"Hold BOOTSEL, plug the board in, and drop {whole} onto its drive."))
        print("That replaces all that is on it, latches and log too. `stellwerk flash` keeps them.")


def flash_build(build: Build, port: str | None, *, as_json: bool) -> None:
    port = port or find_port()
    with progress_bar() as progress:
        greeting = install(build, port, progress)
    checksum = f"{greeting.checksum:08x}"
    if as_json:
        print_json(
            {
                "port": port,
                "checksum": checksum,
                "interpreter": greeting.interpreter,
                "unproved": greeting.is_unproved,
            }
        )
    else:
        print(
            printable(f"The board on {port} runs checksum {checksum}, on {greeting.interpreter}.")
        )
        if greeting.is_unproved:
            print(UNPROVED_NOTE)
