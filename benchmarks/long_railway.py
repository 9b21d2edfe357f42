"""A made-up double line with a loop and a siding at each station, and scenarios of any length."""

from collections.abc import Iterator
from itertools import count, islice

POINTS_A_STATION = 3


def layout_of(stations: int) -> str:
    buffers = ", ".join(f'"end{n}"' for n in range(stations))
    lines = ["format = 2", f"buffers = [{buffers}]"]
    for n in range(stations):
        lines += [
            f'track.L{n} = {{ ends = ["j{n}", "a{n}"], length = 800, one_way = true }}',
            f'points.P{n} = {{ toe = "a{n}", normal = "b{n}", reverse = "c{n}", length = 30 }}',
            f'track.M{n} = {{ ends = ["b{n}", "d{n}"], length = 400 }}',
            f'points.R{n} = {{ toe = "c{n}", normal = "e{n}", reverse = "f{n}", length = 30 }}',
            f'track.N{n} = {{ ends = ["e{n}", "g{n}"], length = 370 }}',
            f'track.Y{n} = {{ ends = ["f{n}", "end{n}"], length = 200 }}',
            f'points.Q{n} = {{ toe = "j{n + 1}", normal = "d{n}", reverse = "g{n}", length = 30 }}',
            f'signal.H{n} = {{ at = "a{n}", into = "P{n}" }}',
            f'signal.S{n} = {{ at = "d{n}", into = "Q{n}" }}',
            f'signal.T{n} = {{ at = "g{n}", into = "Q{n}" }}',
        ]
    n = stations
    lines.append(f'track.L{n} = {{ ends = ["j{n}", "out"], length = 800, one_way = true }}')
    return "\n".join(lines) + "\n"


def scenario_of(stations: int, statements: int) -> str:
    return "\n".join(["layout layout.toml", *islice(_visits(stations), statements)]) + "\n"


def _visits(stations: int) -> Iterator[str]:
    """At each station in turn, a train runs into the loop and is lifted off."""
    for visit in count():
        n, train = visit % stations, f"X{visit}"
        yield from (
            f"train {train} passenger on L{n} towards a{n} at 100",
            f"set H{n}-T{n}",
            f"expect signal H{n} proceed within 10s",
            f"expect points P{n} reverse",
            f"drive {train} at 60",
            f"expect train {train} on N{n} within 1min",
            f"expect route H{n}-T{n} free within 2min",
            f"remove {train}",
            f"lever P{n} normal",
            f"expect points P{n} normal within 10s",
        )
