"""`stellwerk init`."""

import shlex
from pathlib import Path

from stellwerk._common.examples import EXAMPLES
from stellwerk._common.mistakes import BadInputError, Mistake, printable
from stellwerk._common.text import read_text
from stellwerk_cli._common.output import print_json

_FIRST_OF_LINE = "west.toml"
_FIRST_SCENARIOS = {
    "loop": "box/passage.scn",
    "yard": "yard/failed-hand-brake.scn",
    "terminus": "working/run-round.scn",
    "oval": "working/oval.scn",
    "frame": "frame/branch-train.scn",
    "counted": "garden/counted.scn",
}


def write_starter(folder: Path, example: str | None, *, as_json: bool) -> None:
    layout, scenario = folder / "layout.toml", folder / "first.scn"
    texts = {path: read_text(EXAMPLES / "starter" / path.name) for path in (layout, scenario)}
    if example == "line":
        layout = folder / _FIRST_OF_LINE
        texts = {folder / each.name: read_text(each) for each in (EXAMPLES / "line").iterdir()}
    elif example:
        texts[layout] = read_text(EXAMPLES / "layouts" / f"{example}.toml")
        first = read_text(EXAMPLES / "scenarios" / _FIRST_SCENARIOS[example])
        texts[scenario] = first.replace(f"../../layouts/{example}.toml", layout.name)
        for trains in EXAMPLES.glob(f"layouts/{example}-trains.toml"):
            texts[folder / trains.name] = read_text(trains)
        controls = "" if example == "frame" else 'controls = "buttons"\n'
        texts[folder / "layout.box.toml"] = f'format = 1\nboard = "pico"\n{controls}'
    try:
        if taken := [path for path in texts if path.exists() or path.is_symlink()]:
            fix = "Nothing was written. Name another folder."
            raise BadInputError(*(Mistake(str(path), "exists already", fix) for path in taken))
        folder.mkdir(parents=True, exist_ok=True)
        for path, text in texts.items():
            path.write_text(text, encoding="utf-8")
    except OSError as error:
        cause = f"cannot be written: {error.strerror}"
        raise BadInputError(Mistake(str(folder), cause, "Name another folder.")) from None
    if as_json:
        print_json({"layout": str(layout), "scenario": str(scenario)})
        return
    print(printable(f"Wrote {layout} and {scenario}. Try:"))
    for command, path in (("routes", layout), ("run", scenario), ("panel", layout)):
        others = [each for each in sorted(texts) if example == "line" and each.suffix == ".toml"]
        paths = dict.fromkeys([path, *reversed(others)] if command == "panel" else [path])
        print(printable(f"  stellwerk {command} {shlex.join(each.as_posix() for each in paths)}"))
