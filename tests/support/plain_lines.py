"""Small layouts and train movements, each written in one line."""

from itertools import pairwise

from layouts import BRIEF


def line(plan, rules="", timing="clear_s = 0", **more):
    """A line from a buffer stop at `west` to one at `east`, or to a way out if it ends in `..`.

    `A>` and `<A` are signals, and `(D)` has no detector. `P` or `P1` is a set of points, which
    face east and have a siding, `PS` or `P1S`. Pieces are 100 m long, but for `W`, which is longer
    than an approach. `more` gives further keys by name. Trains are not remembered unless `rules`
    says so.
    """
    words = plan.split()
    pieces = [word for word in words if word[0] != "<" and word[-1] not in ">."]
    names = [piece.strip("()") for piece in pieces]
    joints = ["west", *(f"j{at}" for at in range(1, len(pieces))), "east"]
    leaves = words[-1] == ".."
    buffers = ["west"] * (words[0][-1] != ">") + ["east"] * (not leaves)
    lines, at = [], 0

    def add(kind, name, keys):
        lines.append(f"{kind}.{name} = {{ {', '.join(filter(None, [keys, more.get(name)]))} }}")

    for word in words[: len(words) - leaves]:
        if word not in pieces:
            into = names[at - (word[0] == "<")]
            add("signal", word.strip("<>"), f"at = {joints[at]!r}, into = {into!r}")
            continue
        name, (west, east) = names[at], joints[at : at + 2]
        keys = f"length = {900 if name == 'W' else 100}"
        keys += ", track_circuit = false" * (word != name) + ", one_way = true" * (
            leaves and east == "east"
        )
        if name[0] == "P":
            add("points", name, f"toe = {west!r}, normal = {east!r}, reverse = 'r{at}', {keys}")
            add("track", f"{name}S", f"ends = ['r{at}', 'end{at}'], length = 400")
            buffers.append(f"end{at}")
        else:
            add("track", name, f"ends = {[west, east]}, {keys}")
        at += 1
    forgets = "remember_trains = false" * ("remember_trains" not in rules)
    head = ["format = 2", f"buffers = {buffers}"]
    return "\n".join([*head, *lines, "[rules]", forgets, rules, BRIEF + timing, ""])


def run(sections):
    """A short train, which is on the first of these, runs on until it is wholly on the last."""
    return "; ".join(
        f"occupy {ahead}; wait 200ms; vacate {behind}; wait 200ms"
        for behind, ahead in pairwise(sections.split())
    )


def flicker(section):
    return f"occupy {section}; wait 200ms; vacate {section}; wait 200ms"


def freed_after(seconds, route):
    """To within half a second either way."""
    return f"expect route {route} held for {seconds - 0.5}s; expect route {route} free within 1s"
