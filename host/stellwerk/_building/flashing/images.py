"""Reads a Pico's MicroPython image, and makes one that holds a build too."""

import re
import struct
from dataclasses import dataclass
from pathlib import Path

from stellwerk._building.flashing.compiling import MICROPYTHONS, WHICH_MICROPYTHON
from stellwerk._common.extras import require
from stellwerk._common.mistakes import BadInputError, Mistake

FLASH_START = 0x1000_0000
SECTOR_BYTES = 4096
_PAGE_BYTES = 256
_LARGEST_IMAGE_BYTES = 40_000_000
_MACHINES = {0xE48BFF56: "RP2040", 0xE48BFF59: "RP2350"}
# The entry in the image's own description that says where its files go.
_BLOCK_DEVICE = struct.pack("<H2s", 7, b"MP")
_FIX = "Get MicroPython's UF2 for your board from micropython.org/download."


@dataclass(frozen=True)
class Image:
    """`files_start` counts from the start of the flash."""

    path: Path
    family: int
    program: bytes
    files_start: int
    files_bytes: int

    @property
    def machine(self) -> str:
        return _MACHINES[self.family]


def read_image(path: Path) -> Image:
    require("uf2utils", "boards", "a UF2")
    from uf2utils.file import UF2File
    from uf2utils.header import UF2DecodeError

    def refusal(cause: str) -> BadInputError:
        return BadInputError(Mistake(str(path), cause, _FIX))

    try:
        if path.stat().st_size > _LARGEST_IMAGE_BYTES:
            raise refusal("is larger than any Pico's flash")
        blocks = [b for b in UF2File.readBlocks(str(path)) if b.header.board_family in _MACHINES]
    except OSError as error:
        raise refusal(f"cannot be read: {error.strerror}") from None
    except (UF2DecodeError, ValueError, struct.error):
        raise refusal("is not a UF2 file") from None
    program = bytearray()
    for block in sorted(blocks, key=lambda block: block.header.address):
        if 0 <= (gap := block.header.address - FLASH_START - len(program)) < 1 << 22:
            program += b"\xff" * gap + block.payload
    for found in re.finditer(re.escape(_BLOCK_DEVICE) + b"....(.{8})", program, re.DOTALL):
        address, size = struct.unpack("<II", found[1])
        start = address - FLASH_START
        if 0 < start < start + size <= 1 << 24 and not (start | size) % SECTOR_BYTES:
            version = re.search(rb"MicroPython v(\d+)\.(\d+)", program)
            if version and (int(version[1]), int(version[2])) not in MICROPYTHONS:
                raise refusal(
                    f"is {version[0].decode()}, and the firmware needs a {WHICH_MICROPYTHON}"
                )
            return Image(path, blocks[0].header.board_family, bytes(program[:start]), start, size)
    raise refusal("is not an image of MicroPython for a Pico's Arm cores")


def file_system(files: dict[str, bytes], size: int) -> bytes:
    require("littlefs", "boards", "a UF2")
    from littlefs import LittleFS, LittleFSError

    # The older disk version is one that every MicroPython can mount.
    disk = LittleFS(
        block_size=SECTOR_BYTES,
        block_count=size // SECTOR_BYTES,
        prog_size=_PAGE_BYTES,
        disk_version=0x20000,
    )
    try:
        for name, data in files.items():
            if "/" in name:
                disk.makedirs(name.rpartition("/")[0], exist_ok=True)
            with disk.open(name, "wb") as file:
                file.write(data)
    except (LittleFSError, OSError):
        raise BadInputError(Mistake("the build", "does not fit in the board's flash")) from None
    return bytes(disk.context.buffer)


def write_uf2(image: Image, files: dict[str, bytes], path: Path) -> None:
    """Every sector is written whole, so that nothing of an older file system is left."""
    from uf2utils.file import UF2File

    uf2 = UF2File(board_family=image.family)
    program = image.program + b"\xff" * (-len(image.program) % SECTOR_BYTES)
    uf2.append_payload(program, FLASH_START)
    uf2.append_payload(file_system(files, image.files_bytes), FLASH_START + image.files_start)
    uf2.to_file(str(path))
