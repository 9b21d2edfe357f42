"""Small made-up JMRI panels on DCC-EX, in the forms that JMRI's source writes."""

from stellwerk._describing.control.derive import read_control_table
from stellwerk_cli._plan.importing import import_file

_DCC_EX = 'class="jmri.jmrix.dccpp.configurexml.DCCppManagerXml"'
BLOCKS = ["Far", "West", "Junction", "Main", "Bay", "East", "Tram"]


def bean(tag, system_name, inside="", user="", keys=""):
    named = f"<userName>{user}</userName>" * bool(user)
    return f"<{tag} {keys}><systemName>{system_name}</systemName>{named}{inside}</{tag}>"


def dcc_mast(name, address, inside="", model="basic:one-searchlight", **numbers):
    numbers = numbers or {"Stop": 0, "Approach": 21, "Clear": 29}
    aspects = (f'<aspect defines="{a}"><number>{n}</number></aspect>' for a, n in numbers.items())
    return bean("dccsignalmast", f"DF$dsm:{model}({address})", "".join(aspects) + inside, name)


def disabled(*aspects):
    listed = "".join(f"<disabledAspect>{aspect}</disabledAspect>" for aspect in aspects)
    return f"<disabledAspects>{listed}</disabledAspects>"


def segment(ident, block, first, second):
    ends = (
        f'connect{side}name="{end.split(".")[0]}" type{side}="{end.partition(".")[2] or 1}"'
        for side, end in enumerate((first, second), 1)
    )
    return f'<tracksegment ident="{ident}" blockname="{block}" {" ".join(ends)}/>'


def point(ident, x, y=0, kind="ANCHOR", mast=""):
    signal = f'eastboundsignalmast="{mast}"' * bool(mast)
    return f'<positionablepoint ident="{ident}" type="{kind}" x="{x}" y="{y}" {signal}/>'


def panel(track, masts="", turnouts="", sensors="", more=""):
    """The blocks have the sensors from 1 on. Later entries of a table replace earlier ones."""
    blocks = "".join(
        f'<layoutblock systemName="ILB{n}" userName="{name}" occupancysensor="DS{n}"/>'
        for n, name in enumerate(BLOCKS, 1)
    )
    sensors = "".join(bean("sensor", f"DS{n}") for n in range(1, 13)) + sensors
    turnouts = "".join(bean("turnout", f"DT{n}") for n in range(1, 31)) + turnouts
    return (
        f"<layout-config><sensors {_DCC_EX}>{sensors}</sensors>"
        f"<turnouts {_DCC_EX}>{turnouts}</turnouts><signalmasts>{masts}</signalmasts>"
        f"<layoutblocks>{blocks}</layoutblocks>{more}<LayoutEditor>{track}</LayoutEditor>"
        "</layout-config>"
    )


def junction(distant="", turnout='turnoutname="DT1"', signal="<signalAMast>A</signalAMast>"):
    """Far, West, signal A, and points to Main and Bay. Signal B leads on from Main to East."""
    return (
        point("start", 0, kind="END_BUMPER")
        + point("d", 300, mast=distant)
        + f'<layoutturnout ident="TO" type="1" {turnout} blockname="Junction" xcen="600" '
        f'ycen="0" xb="620" yb="0" xc="620" yc="10">{signal}</layoutturnout>'
        + point("b", 900, mast="B")
        + point("end", 1200, kind="END_BUMPER")
        + point("bay", 900, 50, kind="END_BUMPER")
        + segment("T0", "Far", "start", "d")
        + segment("T1", "West", "d", "TO.2")
        + segment("T2", "Main", "TO.3", "b")
        + segment("T3", "East", "b", "end")
        + segment("T4", "Bay", "TO.4", "bay")
    )


def import_panel(folder, text):
    """Returns the layout's path, its control table and the board file's lines."""
    (folder / "p.xml").write_text(text, encoding="utf-8")
    path, board = folder / "l.toml", folder / "l.box.toml"
    board.unlink(missing_ok=True)
    import_file(folder / "p.xml", path, 1000, (None, None), force=True, as_json=False)
    return path, read_control_table(path), board.read_text("utf-8").splitlines()
