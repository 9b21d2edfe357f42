import shutil
import subprocess
import sys
from pathlib import Path
from zipfile import ZipFile

import pytest

from places import ROOT

pytestmark = pytest.mark.slow


def run(*command, cwd=None):
    done = subprocess.run(list(map(str, command)), cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.long
@pytest.mark.parametrize("way", ["wheel", "git"])
def test_the_demo_runs_from_an_install(tmp_path, way):
    source = tmp_path / "source"
    shutil.copytree(
        ROOT, source, ignore=shutil.ignore_patterns(".*", "__pycache__", "node_modules")
    )
    if way == "wheel":
        run(sys.executable, "-m", "build", "--wheel", "--outdir", tmp_path, source)
        [package] = tmp_path.glob("*.whl")
        with ZipFile(package) as wheel:
            names = {Path(name).name for name in wheel.namelist()}
        assert {"main.js", "colours.css", "server.d.ts"} & names == {"main.js", "colours.css"}
    elif shutil.which("git"):
        run("git", "init", "-q", cwd=source)
        run("git", "add", ".", cwd=source)
        author = ("-c", "user.name=Test", "-c", "user.email=test@example.invalid")
        run("git", *author, "commit", "-qm", "All", cwd=source)
        package = f"git+{source.as_uri()}"
    else:
        pytest.skip("git is not installed")
    run(sys.executable, "-m", "venv", "--without-pip", tmp_path / "venv")
    programs = tmp_path / "venv" / "bin"
    run(sys.executable, "-m", "pip", "--python", programs / "python", "install", "-q", package)
    shutil.rmtree(source)
    assert "saw nothing unsafe" in run(programs / "stellwerk", "demo", cwd=tmp_path)
