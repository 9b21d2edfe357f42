"""Made-up JMRI panels of a club's size, as untidy as people leave them."""

import random
from itertools import count
from xml.etree.ElementTree import Element, SubElement, tostring

_ROW_PX, _COLUMN_PX = 120, 90
_CROSSOVERS = ("DOUBLE_XOVER", "RH_XOVER", "LH_XOVER")
_SLIP_STATES = {"A-C": "24", "A-D": "44", "B-D": "42", "B-C": "22"}


def club_panel(seed, turnouts, crossovers):
    return tostring(_Club(random.Random(seed), turnouts, crossovers).root, encoding="unicode")


class _Club:
    """Parallel lines, built from west to east. An end is an ident and JMRI's kind of end."""

    def __init__(self, chance, turnouts, crossovers):
        self._chance, self._numbers = chance, count(1)
        self._signalled = chance.choice((0, 0.05, 0.3, 0.9))
        self._blocked = chance.choice((0, 0.6, 0.9, 1))
        self.root = Element("layout-config")
        self._blocks = SubElement(self.root, "layoutblocks")
        self._panel = SubElement(self.root, "LayoutEditor", name="Club")
        self._x, self._drives = 0, []
        rows, is_oval = range(chance.randint(2, 4)), chance.random() < 0.5
        starts = [self._point("ANCHOR" if is_oval else "EDGE_CONNECTOR", row) for row in rows]
        self._ends, self._in = list(starts), [self._new_block() for _ in rows]
        work = [self._crossover] * crossovers + [self._crossing, self._slip] * (crossovers // 8)
        work += [self._siding] * (turnouts // 2) + [self._loop] * (turnouts // 4)
        for build in chance.sample(work, len(work)):
            row = chance.choice(rows[:-1] if build not in (self._siding, self._loop) else rows)
            self._x += _COLUMN_PX
            build(row)
            self._x += _COLUMN_PX
            for each in rows:
                if chance.random() < 0.6:
                    self._go(each, self._point("ANCHOR", each))
                    self._in[each] = self._new_block() if chance.random() < 0.8 else self._in[each]
        if not is_oval and chance.random() < 0.5:
            self._segment(self._ends.pop(), self._ends.pop(), self._new_block())  # a balloon
        for row in range(len(self._ends)):
            self._go(row, starts[row] if is_oval else self._point("END_BUMPER", row))

    def _name(self, prefix):
        return f"{prefix}{next(self._numbers)}"

    def _new_block(self):
        if self._chance.random() >= self._blocked:
            return ""
        name = self._name("Block ")
        sensor = self._name("LS") * (self._chance.random() < 0.9)
        SubElement(self._blocks, "layoutblock", systemName=name, occupancysensor=sensor)
        return name

    def _is_signalled(self):
        return self._chance.random() < self._signalled

    def _point(self, kind, row):
        ident, place = self._name("A"), {"x": str(self._x), "y": str(_ROW_PX * row)}
        point = SubElement(self._panel, "positionablepoint", place, ident=ident, type=kind)
        for way in ("east", "west"):
            if self._is_signalled():
                point.set(f"{way}boundsignalmast", self._name("Mast "))
        return ident, "POS_POINT"

    def _segment(self, first, second, block):
        ends = {"connect1name": first[0], "type1": first[1]}
        ends |= {"connect2name": second[0], "type2": second[1]}
        SubElement(self._panel, "tracksegment", ends, ident=self._name("T"), blockname=block)

    def _go(self, row, into, out=None):
        self._segment(self._ends[row], into, self._in[row])
        self._ends[row] = out or into

    def _drive(self):
        """Now and then there is none, or the one before serves again."""
        if (luck := self._chance.random()) > 0.1 or not self._drives:
            self._drives.append(self._name("LT"))
        return self._drives[-1] * (luck > 0.03)

    def _junction(self, tag, end, legs, **keys):
        middle = (legs["B" if "D" not in legs else "C"] + legs["A"]) / 2
        for leg, place in {"cen": middle, **legs}.items():
            keys[f"x{leg.lower()}"] = str(self._x + place.real)
            keys[f"y{leg.lower()}"] = str(_ROW_PX * place.imag)
        element = SubElement(self._panel, tag, keys, ident=self._name("TO"))
        for leg in legs:
            if self._is_signalled() and self._chance.random() < 0.5:
                SubElement(element, f"signal{leg}Mast").text = self._name("Mast ")
        return element, {leg: (element.get("ident"), f"{end}_{leg}") for leg in legs}

    def _turnout(self, row, east):
        places = {"A": -20 * east, "B": 20 * east, "C": 20 * east + 0.1j}
        _, legs = self._junction(
            "layoutturnout",
            "TURNOUT",
            {leg: place + row * 1j for leg, place in places.items()},
            type="RH_TURNOUT",
            turnoutname=self._drive(),
            continuing=self._chance.choice("22222224"),
            blockname=self._in[row] * (self._chance.random() < 0.9),
        )
        self._go(row, *[legs["A"], legs["B"]][::east])
        return legs["C"]

    def _siding(self, row):
        leg = self._turnout(row, east := self._chance.choice((1, -1)))
        if self._chance.random() < 0.9:
            self._x += 70 * east
            self._segment(leg, self._point("END_BUMPER", row + 0.4), self._new_block())
            self._x -= 70 * east

    def _loop(self, row):
        first = self._turnout(row, 1)
        self._x += _COLUMN_PX
        middle = self._point("ANCHOR", row + 0.4)
        self._segment(first, middle, self._in[row])
        self._go(row, self._point("ANCHOR", row))
        self._x += _COLUMN_PX
        self._in[row] = self._new_block()
        self._segment(middle, self._turnout(row, -1), self._in[row])

    def _between(self, row, tag, end, order, **keys):
        """`order` has the legs at the north-west, north-east, south-west and south-east."""
        corners = (-30 + row * 1j, 30 + row * 1j, -30 + row * 1j + 1j, 30 + row * 1j + 1j)
        element, legs = self._junction(tag, end, dict(zip(order, corners, strict=True)), **keys)
        self._go(row, legs[order[0]], legs[order[1]])
        self._go(row + 1, legs[order[2]], legs[order[3]])
        return element

    def _crossover(self, row):
        keys = {"type": self._chance.choice(_CROSSOVERS), "turnoutname": self._drive()}
        keys |= {"blockname": self._in[row]}
        if self._chance.random() < 0.8:
            keys |= dict.fromkeys(("blockcname", "blockdname"), self._in[row + 1])
        self._between(row, "layoutturnout", "TURNOUT", "ABDC", **keys)

    def _crossing(self, row):
        keys = {"blocknameac": self._in[row], "blocknamebd": self._in[row + 1]}
        self._between(row, "levelxing", "LEVEL_XING", "ADBC", **keys)

    def _slip(self, row):
        keys = {"slipType": self._chance.choice("78"), "blockname": self._in[row]}
        slip = self._between(row, "layoutSlip", "SLIP", "ADBC", **keys)
        states = SubElement(slip, "states")
        for at, key in enumerate(("turnout", "turnoutB")):
            SubElement(slip, key).text = self._name("LT")
            for way, pair in _SLIP_STATES.items():
                state = states.find(way) if at else SubElement(states, way)
                SubElement(state, key).text = pair[at]
