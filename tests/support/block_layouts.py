"""Small boxes with block lines, whose trains and timers are quick."""

from string import Template

TIMING = """
[supervision]
stopping = 50
braking = 40
[timing]
release_s = 8
overlap_s = 4
startup_s = 8
"""
_TERMINUS = Template("""format = 2
buffers = ["end1", "end2"]
[rules]
approach = 50
$rules
[track]
Road1 = { ends = ["end1", "a1"], length = 300 }
Road2 = { ends = ["end2", "a2"], length = 300 }
$line
[points]
P = { toe = "b", normal = "a1", reverse = "a2", length = 30$points }
[signal]
S1 = { at = "a1", into = "P", kind = "$signals" }
S2 = { at = "a2", into = "P" }
H = { at = "b", into = "P", kind = "$signals" }
[block]
Valley = { at = "line", kind = "$kind" }
$more
""")
SEEN = 'Line = { ends = ["b", "line"], length = 300 }'
DARK = 'Line = { ends = ["b", "line"], length = 300, track_circuit = false }'
TWO_SECTIONS = """Near = { ends = ["b", "m"], length = 100 }
Line = { ends = ["m", "line"], length = 200 }"""
BERTH_ONLY = """Near = { ends = ["b", "m"], length = 100 }
Line = { ends = ["m", "line"], length = 200, track_circuit = false }"""
DARK_BERTH = """Near = { ends = ["b", "m"], length = 100, track_circuit = false }
Line = { ends = ["m", "line"], length = 200 }"""


def terminus(kind="instrument", line=SEEN, rules="", signals="main", points="", more=""):
    given = dict(locals())
    return _TERMINUS.substitute(given) + TIMING


def block_post(kind="automatic", east="Hill", seen=True, automatic=True):
    """On a single line, with one signal each way."""
    dark = "" if seen else ", track_circuit = false"
    keys = f", automatic = {str(automatic).lower()}"
    return f"""format = 2
[rules]
approach = 50
[track]
W = {{ ends = ["west", "w"], length = 300{dark} }}
T = {{ ends = ["w", "e"], length = 50 }}
E = {{ ends = ["e", "east"], length = 300{dark} }}
[signal]
Up = {{ at = "e", into = "E"{keys} }}
Down = {{ at = "w", into = "W"{keys} }}
[block]
Valley = {{ at = "west", kind = "{kind}" }}
{east} = {{ at = "east", kind = "{kind}" }}
{TIMING}"""


def double_line_halt(kind="instrument", overlap=0):
    """One line of the two: trains come in off Valley, and leave by Hill."""
    return f"""format = 2
[rules]
approach = 50
overlap = {overlap}
[track]
W = {{ ends = ["west", "h"], length = 300, one_way = true }}
Plat = {{ ends = ["h", "s"], length = 300, one_way = true }}
E = {{ ends = ["s", "east"], length = 300, one_way = true }}
[signal]
H = {{ at = "h", into = "Plat" }}
S = {{ at = "s", into = "E", overlap = 0 }}
[block]
Valley = {{ at = "west", kind = "{kind}" }}
Hill = {{ at = "east", kind = "{kind}" }}
{TIMING}"""


FRAME = '[frame]\n1 = "H"\n2 = "P"\n3 = "S1"\n4 = "S2"'
WITH_A_TRAP = (
    """format = 2
buffers = ["end1", "end2", "end3"]
[rules]
approach = 50
overlap = 40
overlap_flanks = true
[track]
Line = { ends = ["b", "line"], length = 300 }
Road1 = { ends = ["end1", "a1"], length = 300 }
Siding = { ends = ["end2", "s"], length = 100 }
Spur = { ends = ["end3", "t"], length = 50 }
[points]
P = { toe = "a1", normal = "b", reverse = "x", length = 30 }
Q = { toe = "s", normal = "t", reverse = "x", length = 30 }
[signal]
H = { at = "b", into = "P" }
S1 = { at = "a1", into = "P" }
[block]
Valley = { at = "line" }
"""
    + TIMING
)

PROVED = {
    "dark": terminus(line=DARK),
    "automatic": terminus("automatic"),
    "automatic in the dark": terminus("automatic", DARK),
    "token": terminus("token", TWO_SECTIONS),
    "overlap": terminus(rules="overlap = 100\npower_input = true"),
    "shunted": terminus(line=BERTH_ONLY, signals="both"),
    "dark berth": terminus(line=DARK_BERTH),
    "dark points": terminus(points=", track_circuit = false"),
    "frame": terminus(rules="overlap = 100", more=FRAME),
    "block post": block_post(),
    "dark block post": block_post("instrument", seen=False, automatic=False),
    "double line": double_line_halt(overlap=100),
    "trap": WITH_A_TRAP,
    "ground frame": terminus(
        rules="overlap = 100",
        points=', drive = "hand"',
        more='[ground_frame]\nGF = { points = ["P"] }',
    ).replace('S2 = { at = "a2", into = "P" }', ""),
}
