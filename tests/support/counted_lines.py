"""Small railways on axle counters or spot sensors."""

_TIMING = "[timing]\nrelease_s = 5\nstartup_s = 2\n"


def line(kind, more=""):
    """west -W- a -S- b -Mid- c -E- east, where S is short. A reads into S, and C into E."""
    return f"""format = 2
{_TIMING}[track]
W = {{ ends = ["west", "a"], length = 150, detector = "{kind}" }}
S = {{ ends = ["a", "b"], length = 30, detector = "{kind}" }}
Mid = {{ ends = ["b", "c"], length = 150, detector = "{kind}" }}
E = {{ ends = ["c", "east"], length = 150, detector = "{kind}" }}
[signal]
A = {{ at = "a", into = "S" }}
C = {{ at = "c", into = "E" }}
{more}"""


def unsignalled(kind):
    """The same track, but E ends at a buffer stop, and the only signal stands at the boundary."""
    track = (
        line(kind).partition("[signal]")[0].replace("format = 2", 'format = 2\nbuffers = ["east"]')
    )
    return track + '[signal]\nIn = { at = "west", into = "W" }\n'


def counts(**states):
    return "".join(
        f"expect count {name} {state.replace('_', '-')};" for name, state in states.items()
    )


def rolls(joint, way, section, times=1):
    return f"roll {joint} {way} {section};" * times
