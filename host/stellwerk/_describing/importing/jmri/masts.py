"""What JMRI sends to a mast or a head for each of the box's aspects."""

import re
from dataclasses import dataclass, field
from typing import Literal

from stellwerk._buses.addresses import MOST_ADDRESSES
from stellwerk._describing.importing.jmri.file import Bean, JmriFile, value

# For each turnout, whether it is thrown.
States = dict[str, bool]
Way = Literal["numbers", "orders", "outputs", "names", "unknown"]

# JMRI's names in its basic, British and German systems, and the colours of a head.
_STOP = ("Stop", "Danger", "Hp0", "Hp00", "Red", "Stop and Proceed")
_CAUTION = ("Approach", "Caution", "Hp1+Vr0", "Vr0", "Yellow")
_CLEAR = ("Clear", "Proceed", "Hp1+Vr1", "Hp1", "Vr1", "Green")
_SLOW = ("Hp2+Vr0", "Hp2")
_CAUTION_DIVERGING = ("Diverging Approach", *_SLOW)
_CLEAR_DIVERGING = ("Diverging Clear", "Hp2+Vr1", "Hp2", "Vr2")
_OF_DISTANTS = {
    "Approach",
    "Caution",
    "Preliminary Caution",
    "Clear",
    "Proceed",
    "Vr0",
    "Vr1",
    "Vr2",
}
_NAMES = {
    "stop": _STOP,
    "caution": _CAUTION,
    "clear": _CLEAR,
    "caution-diverging": _CAUTION_DIVERGING,
    "clear-diverging": _CLEAR_DIVERGING,
    "shunt": ("Restricting",),
}
# What a mast's one head shows is in JMRI's own files, and not in the panel.
_OF_ONE_HEAD = {
    "basic:one-searchlight": {"Stop": "Red", "Approach": "Yellow", "Clear": "Green"},
    "basic:one-low": {"Stop": "Red", "Approach": "Yellow", "Clear": "Green"},
    "BR-2003:3": {"Danger": "Red", "Caution": "Yellow", "Proceed": "Green"},
    "BR-2003:2-h": {"Danger": "Red", "Proceed": "Green"},
    "BR-2003:2-d": {"Caution": "Yellow", "Proceed": "Green"},
}
# The turnouts of each class of head, in the order of old files; and those thrown for yellow.
_LAMPS = {
    "DoubleTurnout": (("green", "red"), ("green", "red")),
    "TripleTurnout": (("green", "yellow", "red"), ("yellow",)),
    "QuadOutput": (("green", "yellow", "red", "lunar"), ("yellow",)),
}


@dataclass
class Mast:
    """By JMRI's names, it has `numbers` or `states` for its aspects, as its `way` says.

    `orders` set one turnout each, and `outputs` all of them. With `names`, those are sent.
    """

    bean: Bean
    model: str = ""
    way: Way = "unknown"
    numbers: dict[str, int] = field(default_factory=dict)
    states: dict[str, States] = field(default_factory=dict)
    disabled: set[str] = field(default_factory=set)
    dcc_address: int | None = None
    resets: bool = False
    heads: list[str] = field(default_factory=list)

    @property
    def is_distant(self) -> bool:
        """It has no aspect for stop."""
        enabled = {*self.numbers, *self.states} - self.disabled
        is_warning = enabled <= _OF_DISTANTS and not enabled.isdisjoint(_CAUTION)
        return is_warning or bool(re.search(r":(2-d($|-)|distant)", self.model))

    @property
    def has_basic_names(self) -> bool:
        return self.model.startswith("basic:")

    def lacking(self) -> list[str]:
        """Of the box's aspects, those that it must not be sent by name."""
        return [ours for ours, names in _NAMES.items() if self.disabled.intersection(names)]

    def names(self, *, repeats: bool) -> dict[str, str]:
        """JMRI's for each of the box's aspects, or none. Those left out are to show stop."""
        sent: dict[str, object] = {**self.numbers, **self.states}
        defined = {*sent, *self.disabled}
        enabled = [name for name in sent if name not in self.disabled]
        stop = next((name for name in (*_STOP, *_CAUTION * repeats) if name in enabled), "")
        # One that has no aspect for caution, or for a diverging way, shows the same for both.
        caution = (*_CAUTION, *_CLEAR * defined.isdisjoint(_CAUTION), *_SLOW)
        has_diverging = not defined.isdisjoint((*_CAUTION_DIVERGING, *_CLEAR_DIVERGING))
        diverging = (*_CAUTION_DIVERGING, *(_CAUTION if has_diverging else caution))
        wanted = {
            "caution": caution,
            "clear": (*_CLEAR, *caution),
            "caution-diverging": diverging,
            "clear-diverging": (*_CLEAR_DIVERGING, *diverging),
        }
        if repeats:
            clear = wanted["clear"]
            diverging = wanted["clear-diverging"] if has_diverging else clear
            wanted = dict(zip(wanted, (clear, clear, diverging, diverging), strict=True))
        usable = {name for name in enabled if stop and sent[name] != sent[stop]}
        found = {ours: next((n for n in own if n in usable), "") for ours, own in wanted.items()}
        found = {ours: name for ours, name in found.items() if name}
        return {"stop": stop} | found if found else {}


def mast_named(file: JmriFile, name: str) -> Mast | None:
    if not (bean := file.bean("mast", name)):
        return None
    element = bean.element
    found = re.match(r"[^$]*\$(\w+):([^(]*?):?\((.*)\)", bean.system_name)
    kind, model, inside = found.groups() if found else ("", "", "")
    mast = Mast(bean, model)
    if kind == "dsm":
        mast = _decoder(mast, inside)
    elif kind == "tsm":
        mast.way, mast.resets = "orders", value(element, "resetPreviousStates") == "yes"
        for aspect in element.findall("aspect"):
            if turnout := file.name_of("turnout", value(aspect, "turnout")):
                is_thrown = value(aspect, "turnoutstate") != "closed"
                mast.states[value(aspect, "defines")] = {turnout: is_thrown}
    elif kind == "xsm":
        mast.way, mast.states = "outputs", _matrix(file, bean)
    elif kind == "shsm":
        heads = [file.name_of("head", head) for head in inside.split(")(")]
        if not heads[1:] and model in _OF_ONE_HEAD and (head := head_named(file, heads[0])):
            mast, colours = head, _OF_ONE_HEAD[model].items()
            mast.numbers = {name: head.numbers[c] for name, c in colours if c in head.numbers}
            mast.states = {name: head.states[c] for name, c in colours if c in head.states}
        mast.model, mast.heads = model, heads
    else:
        mast.way = "names"
    listed = element.findall("disabledAspects/disabledAspect")
    mast.disabled |= {(each.text or "").strip() for each in listed}
    return mast


def head_named(file: JmriFile, name: str) -> Mast | None:
    if not (bean := file.bean("head", name)):
        return None
    element, head = bean.element, Mast(bean)
    kind = element.get("class", "").rpartition(".")[2].removesuffix("SignalHeadXml")
    listed = element.findall("turnoutname") or element.findall("turnout")
    turnouts = [
        file.name_of("turnout", (each.text or "").strip() or value(each, "systemName"))
        for each in listed
    ]
    if kind == "Dcc":
        return _decoder(head, re.sub(r"^[^$]*\$|^\D*", "", bean.system_name))
    if kind == "SingleTurnout" and turnouts:
        head.way = "outputs"
        for each in element.findall("appearance"):
            colour = (each.text or "").strip().capitalize()
            head.states[colour] = {turnouts[0]: each.get("defines") == "thrown"}
    elif kind in _LAMPS and len(set(turnouts)) == len(turnouts) == len(_LAMPS[kind][0]):
        (lamps, yellow), head.way = _LAMPS[kind], "outputs"
        for colour, lit in {"Red": ("red",), "Yellow": yellow, "Green": ("green",)}.items():
            head.states[colour] = {t: lamp in lit for t, lamp in zip(turnouts, lamps, strict=True)}
    return head


def _decoder(mast: Mast, address: str) -> Mast:
    """Without its offset, JMRI counts from the packet's 0. RCN-213 counts from its 4."""
    element = mast.bean.element
    if re.fullmatch(r"[0-9]{1,4}", address):
        has_offset = value(element, "useAddressOffSet") in ("yes", "true")
        mast.way, mast.dcc_address = "numbers", int(address) - (0 if has_offset else 4)
    for aspect in element.findall("aspect"):
        name = value(aspect, "defines").removeprefix("SignalHeadState")
        if re.fullmatch(r"[0-9]{1,3}", sent := value(aspect, "number")):
            mast.numbers[name] = int(sent)
        else:
            mast.disabled.add(name)
    return mast


def _matrix(file: JmriFile, bean: Bean) -> dict[str, States]:
    """A 1 is closed."""
    outputs = bean.element.findall("outputs/output")
    if len(outputs) > MOST_ADDRESSES:
        return {}
    outputs.sort(key=lambda each: (len(column := each.get("matrixCol", "")), column))
    turnouts = [file.name_of("turnout", (each.text or "").strip()) for each in outputs]
    states = {}
    for row in bean.element.findall("bitStrings/bitString"):
        bits = (row.text or "").strip()[: len(turnouts)]
        if len(bits) == len(set(turnouts)) == len(turnouts) and set(bits) <= {"0", "1"}:
            states[row.get("aspect", "")] = {
                turnout: bit == "0" for turnout, bit in zip(turnouts, bits, strict=True)
            }
    return states
