"""Small layouts, sketched as runs of track: `west W A> Near ~Dark <B:shunt P.toe`.

A run begins and ends at a joint. That is a leg of points or a diamond, a buffer stop if it is
named `stop...`, or else a boundary. Each piece is 100 m long, and `~` says it has no detector.
A signal points the way that it reads, and may be given a kind.
"""

from collections import defaultdict
from itertools import pairwise

from layouts import BRIEF

DISTANT = 'signal.D = {{ at = "{}", into = "{}", repeats = {} }}\n'
_LEGS = {
    "points": 'toe = "{0}_toe", normal = "{0}_normal", reverse = "{0}_reverse"',
    "crossing": 'ends = ["{0}_w", "{0}_e"], across = ["{0}_n", "{0}_s"]',
}


def sketch(*runs, one_way=False, remember_trains=False, lengths=None, **more_keys):
    """`more_keys` are for the pieces and signals of those names."""
    keys, buffers, lengths = defaultdict(list), [], lengths or {}
    for run in runs:
        first, *words, last = run.split()
        pieces = [word for word in words if "<" not in word and ">" not in word]
        names = [word.lstrip("~") for word in (first, *pieces, last)]
        joints = [names[0], *(f"after_{name}" for name in names[1:-2]), names[-1]]
        joints = [joint.replace(".", "_") for joint in joints]
        buffers += [joint for joint in joints if joint.startswith("stop")]
        for end in (first, last):
            name, _, leg = end.lstrip("~").partition(".")
            if leg:
                table = "crossing" if len(leg) == 1 else "points"
                keys[table, name] = [_LEGS[table].format(name), f"length = {lengths.get(name, 30)}"]
                keys[table, name] += ["track_circuit = false"] * end.startswith("~")
        at = 0
        for word in words:
            name, _, kind = word.replace("<", "").replace(">", "").lstrip("~").partition(":")
            if word in pieces:
                ends = joints[at : at + 2]
                keys["track", name] = [f"ends = {ends}", f"length = {lengths.get(name, 100)}"]
                keys["track", name] += ["track_circuit = false"] * word.startswith("~")
                keys["track", name] += ["one_way = true"] * one_way
                at += 1
            else:
                into = names[at + (">" in word)].partition(".")[0]
                keys["signal", name] = [f"at = {joints[at]!r}", f"into = {into!r}"]
                keys["signal", name] += [f"kind = {kind or 'main'!r}"]
    lines = ["format = 2", f"buffers = {buffers}"]
    lines.append(f"rules.remember_trains = {str(remember_trains).lower()}")
    for (table, name), own in keys.items():
        more = [more_keys[name]] if name in more_keys else []
        lines.append(f"{table}.{name} = {{ {', '.join(own + more)} }}")
    return "\n".join(lines) + "\n"


def line(plan, *rules, **options):
    """One run between buffer stops, with brief timers. `W` is longer than an approach.

    `P` in it is a set of points, which face east and have the siding `PS`.
    """
    runs = [f"stop_west {plan} east"]
    for points in {"P", "~P"} & set(plan.split()):
        runs = runs[0].replace(f" {points} ", f" {points}.toe|{points}.normal ").split("|")
        runs.append(f"{points}.reverse PS stop_siding")
    drawn = sketch(*runs, lengths={"W": 900, "P": 100, "PS": 400}, **options)
    drawn = drawn.replace("buffers = [", "buffers = ['east', ")
    return drawn + "".join(f"rules.{rule}\n" for rule in rules) + BRIEF + "clear_s = 0\n"


def moves(*sections):
    """Statements by which a short train runs from the first of these to the last."""
    return "; ".join(
        ("" if "~" in ahead else f"occupy {ahead}; ")
        + ("" if "~" in behind else f"vacate {behind}; ")
        + "wait 1200ms"
        for behind, ahead in pairwise(sections)
    )


def run(sections):
    """As `moves`, but briskly, and the train is seen in two sections at once."""
    return "; ".join(
        f"occupy {ahead}; wait 200ms; vacate {behind}; wait 200ms"
        for behind, ahead in pairwise(sections.split())
    )


def flicker(section):
    return f"occupy {section}; wait 200ms; vacate {section}; wait 1200ms"


def freed_after(seconds, route):
    """To within half a second either way."""
    return f"expect route {route} held for {seconds - 0.5}s; expect route {route} free within 1s"
