"""The club's and the garden's railways, and a way to work them."""

import shutil
from contextlib import contextmanager

from places import ROOT
from stellwerk._building.tables.box import pack_tables
from stellwerk._describing.control.derive import read_control_table
from stellwerk._simulating.rig.cpython import CPython
from stellwerk._simulating.rig.rig import Rig
from stellwerk._simulating.scenario.script import Script

LAYOUTS = ROOT / "tests/host/simulating/scenario/onboard/layouts"


def copy_of(name, folder, *replacements):
    """Each replacement is made in the layout, or else in its trains."""
    shutil.copytree(LAYOUTS, folder, dirs_exist_ok=True)
    for old, new in replacements:
        paths = [folder / f"{name}.toml", *folder.glob("*-trains.toml")]
        paths = [path for path in paths if old in path.read_text()]
        assert paths, old
        for path in paths:
            path.write_text(path.read_text().replace(old, new))
    return folder / f"{name}.toml"


@contextmanager
def worked(path):
    """Gives the rig, and a function for statements that are parted by `;`."""
    with Rig(pack_tables(read_control_table(path)), CPython()) as rig:
        script = Script(rig)

        def do(statements):
            for statement in statements.split(";"):
                script.do(*statement.split())

        yield rig, do
