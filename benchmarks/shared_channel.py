"""Trains with onboard units run round a ring of boxes that share one radio channel."""

from pathlib import Path
from tempfile import TemporaryDirectory

from stellwerk._operating.clients.status import Command
from stellwerk._operating.commands.words import split
from stellwerk._simulating.rig.cpython import CPython
from stellwerk._simulating.rig.joined_boxes import read_boxes
from stellwerk._simulating.scenario.statements import read_statement

_SIGNALS = 4
_MINUTES = 30
_SIGNALLER_MS = 3000
# Boxes, and trains.
_CASES = ((3, 1), (3, 2), (3, 3), (3, 4), (3, 6), (9, 3))


def layout_of(box: int, boxes: int) -> str:
    lines = ['format = 2\nscale = "1:87"\nsupervision = { stopping = 120, braking = 80 }']
    for n in range(_SIGNALS + 1):
        lines.append(
            f'track.T{n} = {{ ends = ["j{n}", "j{n + 1}"], length = 250, one_way = true }}'
        )
    for n in range(1, _SIGNALS + 1):
        is_automatic = str(n < _SIGNALS).lower()
        lines.append(f'signal.S{n} = {{ at = "j{n}", into = "T{n}", automatic = {is_automatic} }}')
    for line, joint in ((box, 0), ((box + 1) % boxes, _SIGNALS + 1)):
        lines.append(f'block.L{line} = {{ at = "j{joint}", kind = "automatic" }}')
    return "\n".join(lines)


def run(folder: Path, boxes: int, trains: int) -> None:
    paths = [folder / f"B{box}.toml" for box in range(boxes)]
    for box, path in enumerate(paths):
        path.write_text(layout_of(box, boxes))
    joined, texts = read_boxes(paths), list[str]()
    names = joined.names()
    with CPython().open_railway(joined) as rig:
        rig.listeners.append(lambda event: texts.append(event.text))
        for train in range(trains):
            n = 1 + 2 * (train // boxes)
            place = f"in B{train % boxes} train X{train} railcar on T{n} towards j{n + 1} at 100"
            for statement in (place, f"drive X{train} careful"):
                read_statement(split(statement), names)(rig)
        for _ in range(_MINUTES * 60_000 // _SIGNALLER_MS):
            for post in rig.posts:
                [onward] = (name for name in post.tables.control.routes if f"S{_SIGNALS}-" in name)
                with rig.at(post):
                    rig.command(Command("set", onward), tells_refusal=False)
            rig.run(_SIGNALLER_MS)
        km = sum(train.run_m for train in rig.railway.trains.values()) / 1000
    brakes = sum("is braked" in text for text in texts)
    print(f"{boxes} boxes, {trains} trains: {km:.0f} km, braked {brakes} times", flush=True)


def main() -> None:
    for boxes, trains in _CASES:
        with TemporaryDirectory() as folder:
            run(Path(folder), boxes, trains)


if __name__ == "__main__":
    main()
