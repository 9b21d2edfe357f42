"""Layouts for tests."""

import re
from random import Random

from hypothesis import strategies as st

from places import ROOT
from stellwerk._building.staging.rules import staged_rules
from stellwerk._building.tables.box import pack_tables
from stellwerk._common.examples import EXAMPLES
from stellwerk._describing.control.derive import read_control_table
from stellwerk_fw.box.unit import Box


def example(name, *replacements):
    text = (EXAMPLES / "layouts" / f"{name}.toml").read_text()
    for old, new in replacements:
        assert old in text
        text = text.replace(old, new)
    return text


def tables_of(text, folder):
    path = folder / "layout.toml"
    path.write_text(text, encoding="utf-8")
    return pack_tables(read_control_table(path))


def box_of(tables, store):
    return Box(tables.words, store, staged_rules(tables.uses).scan)


BRIEF = "\n[timing]\nrelease_s = 6\nstartup_s = 3\noverlap_s = 10\nscan_ms = 100\ntrail_ms = 200\n"
BLOCK_LINE = """
format = 1
[rules]
overlap = 100
[track]
T0 = { ends = ["in", "a0"], length = 400 }
T1 = { ends = ["a0", "a"], length = 400 }
T2 = { ends = ["a", "a1"], length = 200 }
T3 = { ends = ["a1", "b"], length = 600 }
T4 = { ends = ["b", "b1"], length = 200 }
T5 = { ends = ["b1", "c"], length = 600 }
T6 = { ends = ["c", "out"], length = 800 }
[signal]
a = { at = "a0", into = "T1", repeats = "A" }
A = { at = "a", into = "T2", automatic = true }
B = { at = "b", into = "T4", automatic = true }
C = { at = "c", into = "T6" }
"""

_ENDS = {"track": 2, "points": 3, "crossing": 4}


def with_every_rule(layout):
    """Of a random layout."""
    rules = "air_switch = true, overlap_flanks = true, power_input = true"
    return layout.replace("format = 1", "format = 2").replace("air_switch = true", rules)


def random_layouts():
    return st.integers(0, 1 << 32).map(random_layout)


def random_layout(seed):
    """Pieces joined at random, so ovals, reversing loops and slips all turn up."""
    chance = Random(seed)
    kinds = ["track"] * chance.randint(4, 12) + ["points"] * chance.randint(1, 5)
    kinds += ["crossing"] * chance.randint(0, 1)
    chance.shuffle(kinds)
    joints = [[f"j{piece}_{end}" for end in range(_ENDS[kind])] for piece, kind in enumerate(kinds)]
    loose, joins = [], []

    def join(first, second):
        loose.remove(first)
        loose.remove(second)
        joints[second[0]][second[1]] = joints[first[0]][first[1]]
        joins.append((joints[first[0]][first[1]], first[0], second[0]))

    for piece, ends in enumerate(joints):
        earlier, own = list(loose), [(piece, end) for end in range(len(ends))]
        loose += own
        if earlier:
            join(chance.choice(earlier), chance.choice(own))
    for _ in range(chance.randint(0, 3)):
        if len(loose) >= 2 and (pair := chance.sample(loose, 2))[0][0] != pair[1][0]:
            join(*pair)

    sections = [f"T{piece}" for piece in range(len(kinds))]
    for _, first, second in joins:
        if chance.random() < 0.15:
            sections[second] = sections[first]
    lines = [
        "format = 1",
        f"buffers = {[joints[piece][end] for piece, end in loose if chance.random() < 0.5]}",
        f"rules = {{ overlap = {chance.choice([0, 0, 30, 150])}, air_switch = true }}",
        "timing = { release_s = 8, overlap_s = 3, throw_s = 3, signal_s = 1, scan_ms = 50 }",
    ]
    for piece, (kind, ends) in enumerate(zip(kinds, joints, strict=True)):
        keys = f"ends = {ends[:2]}" + (f", across = {ends[2:]}" if kind == "crossing" else "")
        if kind == "points":
            keys = "toe = {!r}, normal = {!r}, reverse = {!r}".format(*ends)
            keys += chance.choice(["", "", "", ", drive = 'electric'", ", detection = false"])
        keys += f", length = {chance.choice([40, 120, 300]) if kind == 'track' else 30}"
        lines.append(f"{kind}.P{piece} = {{ {keys}, section = {sections[piece]!r} }}")
    for joint, *pieces in joins:
        for piece in pieces:
            if sections[pieces[0]] != sections[pieces[1]] and chance.random() < 0.4:
                proving = chance.choice(["true"] * 5 + ["false"])
                keys = f"at = {joint!r}, into = 'P{piece}', proving = {proving}"
                lines.append(f"signal.S{len(lines)} = {{ {keys} }}")
    return "\n".join(lines)


# The overlap of route C-D lies across the first track.
YARD_WITH_OVERLAP = example(
    "yard",
    ("READY = {", 'FAR = { ends = ["formed", "w"], length = 500 }\nREADY = {'),
    ('["formed", "x"]', '["w", "x"]'),
    ('"formed", into = "READY"', '"formed", into = "FAR"'),
    ("\nD = { ", '\nC = { at = "w", into = "READY" }\nD = { overlap = 30, '),
)


def random_ordinary_layout(seed):
    """With shunt signals, undetected track, every kind of points, and roads. Some are unsound."""
    chance = Random(seed)
    lines = random_layout(seed).replace("format = 1", "format = 2").splitlines()
    points = [line.split(" ")[0][7:] for line in lines if line.startswith("points.")]
    plain = [line.split(" ")[0][6:] for line in lines if line.startswith("track.")]
    sections = {line.split("section = ")[1] for line in lines if "section = " in line}
    undetected = {name for name in sorted(sections) if chance.random() < 0.12}
    driven = []
    for at, line in enumerate(lines):
        more, name = [], line.split(" ")[0].partition(".")[2]
        if line.startswith("signal."):
            kinds = ["'main'", "'main'", "'both'", "'both'", "'shunt'", "'shunt', final = true"]
            more.append(f"kind = {chance.choice([*kinds, repr('board')])}")
        elif "section = " in line and line.split("section = ")[1] in undetected:
            more.append("track_circuit = false")
        elif "section = " in line and chance.random() < 0.1:
            more.append("clear_s = 2")
        if name in plain and chance.random() < 0.1:
            more.append("one_way = true")
        if name in points:
            if "drive" not in line and "detection" not in line and chance.random() < 0.4:
                more.append(chance.choice(["drive = 'hand'", "drive = 'spring'"]))
            else:
                if driven and chance.random() < 0.5:
                    more.append(f"{chance.choice(['with', 'three_way'])} = {driven[-1]!r}")
                driven.append(name)
        lines[at] = f"{line[:-2]}, {', '.join(more)} }}" if more else line
    lines[3] = lines[3].replace(" }", f", stagger_ms = {chance.choice([0, 400])} }}")
    lines.append(f"level_crossing.LC = {{ on = {chance.sample(plain, chance.randint(1, 2))} }}")
    return "\n".join(lines)


def wreck(name):
    return (ROOT / f"tests/host/simulating/scenario/wrecks/layouts/{name}.toml").read_text()


def working(name, *replacements):
    """A layout of the working scenarios."""
    text = (ROOT / f"tests/host/simulating/scenario/working/layouts/{name}.toml").read_text()
    for old, new in replacements:
        assert old in text
        text = text.replace(old, new)
    return text


def yard(name, *replacements):
    """A layout of the shunting scenarios."""
    text = (ROOT / f"tests/host/simulating/scenario/shunting/layouts/{name}.toml").read_text()
    for old, new in replacements:
        assert old in text
        text = text.replace(old, new)
    return text


# Main routes from A pass shunt signal S. It has a distant for two signals, and one on its post.
STATION = """
format = 2
buffers = ["stop"]
[track]
W = { ends = ["west", "w"], length = 800 }
In = { ends = ["w", "a"], length = 800 }
Mid = { ends = ["b", "c"], length = 300 }
Plat = { ends = ["d", "e"], length = 600 }
Loop = { ends = ["l", "m"], length = 600 }
E = { ends = ["e", "east"], length = 800 }
Bay = { ends = ["m", "stop"], length = 200 }
First = { ends = ["a", "b"], length = 100 }
[points]
P1 = { toe = "c", normal = "d", reverse = "l", length = 30 }
[signal]
D = { at = "w", into = "In", repeats = ["A", "N1"] }
A = { at = "a", into = "First", kind = "both" }
DJ = { at = "a", into = "First", repeats = ["N1", "N2"] }
S = { at = "c", into = "P1", kind = "shunt" }
N1 = { at = "e", into = "E" }
N2 = { at = "m", into = "Bay" }
M1 = { at = "d", into = "P1" }
M2 = { at = "l", into = "P1" }
"""
AUTOMATIC_SINGLE_LINE = working(
    "single-line",
    ('into = "L2" }', 'into = "L2", automatic = true }'),
    ('into = "L1" }', 'into = "L1", automatic = true }'),
)
AUTOMATIC_CROSSING = working("crossing", ('into = "In" }', 'into = "In", automatic = true }'))
SPRING_LOOP = working(
    "dark-points", ("track_circuit = false", 'drive = "spring"'), ("format = 1", "format = 2")
)
SHUNTED_LINE = re.sub(r"(?m)^(S[EW]\d = .*) }", r'\1, kind = "both" }', AUTOMATIC_SINGLE_LINE)
ROAD_BEYOND_SIDING = """
format = 2
buffers = ["stop"]
[track]
Main = { ends = ["west", "a"], length = 800 }
Sdg = { ends = ["stop", "s"], length = 200 }
Out = { ends = ["b", "c"], length = 400 }
Road = { ends = ["c", "d"], length = 30 }
East = { ends = ["d", "east"], length = 800 }
[points]
P = { toe = "b", normal = "a", reverse = "s", length = 30 }
[signal]
A = { at = "a", into = "P" }
S = { at = "s", into = "P" }
B = { at = "c", into = "Road", automatic = true }
[level_crossing]
LC = { on = ["Road"] }
"""


def with_random_frame(text, seed, tmp_path):
    """Most of what can have a lever gets one."""
    chance, control = Random(seed), tables_of(text, tmp_path).control
    layout, levers = control.layout, ['"spare"']
    for name, piece in layout.points.items():
        levers += [f"{{ points = '{name}' }}"] * piece.has_lever
        levers += [f"{{ locks = '{name}' }}"] * (piece.is_driven and chance.random() < 0.5)
    levers += (f"{{ crossing = '{name}' }}" for name in layout.level_crossings)
    for name, signal in layout.signals.items():
        routes = [r.name for r in control.routes.values() if r.entry == name]
        if routes and not signal.automatic and chance.random() < 0.25:
            levers.append(f"{{ route = '{routes.pop()}' }}")
        levers += [f"{{ signal = '{name}' }}"] * bool(
            signal.repeats or (routes and not signal.automatic)
        )
    kept = [lever for lever in levers if chance.random() < 0.85]
    return text + "\n[frame]\n" + "".join(f"{n} = {each}\n" for n, each in enumerate(kept, 1))


MUSEUM = (ROOT / "tests/host/simulating/scenario/frame/layouts/museum.toml").read_text()


DIVIDED_LINE = """
format = 2
buffers = ["w1", "w2", "e1", "e2", "st"]
[track]
W1 = { ends = ["w1", "a1"], length = 600 }
W2 = { ends = ["w2", "a2"], length = 600 }
L1 = { ends = ["b", "m"], length = 900 }
L2 = { ends = ["m", "p"], length = 450 }
L3 = { ends = ["q", "n"], length = 450 }
L4 = { ends = ["n", "c"], length = 900 }
Sdg = { ends = ["r", "st"], length = 60 }
E1 = { ends = ["d1", "e1"], length = 600 }
E2 = { ends = ["d2", "e2"], length = 600 }
[points]
PW = { toe = "b", normal = "a1", reverse = "a2", length = 30 }
PE = { toe = "c", normal = "d1", reverse = "d2", length = 30 }
PH = { toe = "p", normal = "q", reverse = "r", length = 30, drive = "hand" }
[signal]
SW1 = { at = "a1", into = "PW" }
SW2 = { at = "a2", into = "PW" }
HW = { at = "b", into = "PW" }
HE = { at = "c", into = "PE" }
SE1 = { at = "d1", into = "PE" }
SE2 = { at = "d2", into = "PE" }
BE = { at = "m", into = "L2" }
BW = { at = "m", into = "L1" }
CE = { at = "n", into = "L4" }
CW = { at = "n", into = "L3" }
"""
