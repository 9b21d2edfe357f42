"""Reads what releases left behind. Tests work on copies, as a command may write beside a file."""

import json
import lzma
import shutil

import pytest

from places import ROOT

RELEASES = ("90c0506", "ad7e772")
every_release = pytest.mark.parametrize("release", RELEASES)


def folder_of(release):
    return ROOT / "tests/release" / release


def bytes_of(release, name):
    data = (folder_of(release) / name).read_bytes()
    return lzma.decompress(data) if name.endswith(".xz") else data


def json_of(release, name):
    return json.loads(bytes_of(release, name))


def keys_printed_by(words):
    """By any release."""
    return {key for each in RELEASES for key in json_of(each, "json-keys.json").get(words, ())}


def copy_of(release, tmp_path):
    return shutil.copytree(folder_of(release), tmp_path / "released")


def changed_files(release, copy):
    frozen = folder_of(release)
    names = (path.relative_to(frozen) for path in frozen.rglob("*") if path.is_file())
    return [name for name in names if (copy / name).read_bytes() != (frozen / name).read_bytes()]
