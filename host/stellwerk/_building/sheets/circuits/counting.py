"""The circuits of an axle counter's head, and of a spot sensor."""

from stellwerk._building.sheets.circuits import stock
from stellwerk._building.sheets.circuits.schematic import WIRE, Part, Schematic, Terminal, grounds


def head_channel(pitch_mm: float) -> Schematic:
    legs = ("1 anode", "2 cathode", "4 collector", "3 emitter")
    spots = ((3, 2), (3, 0), (10, 2), (10, 0))
    return Schematic(
        "One channel of an axle counter's head",
        [
            stock.resistor("R1", "2.2 kΩ", (0, 2), (3, 2)),
            Part("U1", "module", "PC817", spots, "optocoupler, PC817", printed_legs=legs),
            stock.wires_resistor((11, 4.5), (11, 2)),
            stock.film_capacitor("C1", "0.01 µF", (13, 2), (13, 0)),
        ],
        [
            Terminal("the sensor's black lead", (0, 2)),
            Terminal("the sensor's blue lead", (3, 0)),
            Terminal(WIRE, (15, 2), "right"),
            Terminal("3.3 V", (11, 4.5), "top"),
            *grounds((10, 0), (13, 0)),
        ],
        [[(10, 2), (11, 2), (13, 2), (15, 2)]],
        [
            f"Fix a head's two sensors beside one rail, {pitch_mm:.3g} mm apart. Each must "
            f"see a wheel over about {2 * pitch_mm:.3g} mm, so that for a time both see it.",
            "Nothing but wheels may come in their reach. Give each sensor's brown lead 12 V.",
            "The sensor gives 12 V while it sees no wheel, so a dead one reads as occupied.",
            "Build this at the board, where C1 keeps out the noise of a long cable.",
        ],
        [stock.SUPPLY_12_V],
    )


def spot_input() -> Schematic:
    return Schematic(
        "A spot sensor",
        [
            stock.resistor("R1", "100 Ω", (0, 2), (3, 2)),
            stock.resistor("R2", "47 kΩ", (3, 5.5), (3, 2)),
            Part("C1", "electrolytic", "22 µF", ((6, 2), (6, -0.5)), "22 µF capacitor, 16 V"),
            stock.npn("Q1", 9, 2),
            stock.wires_resistor((9, 5.5), (9, 3)),
        ],
        [
            Terminal("the sensor's output", (0, 2)),
            Terminal(WIRE, (11, 3), "right"),
            Terminal("3.3 V", (3, 5.5), "top"),
            Terminal("3.3 V", (9, 5.5), "top"),
            *grounds((6, -0.5), (9, 1)),
        ],
        [[(3, 2), (6, 2), (7, 2)], [(9, 3), (11, 3)]],
        [
            "The sensor joins its output to ground while it is covered: a reed contact, or an "
            "infrared sensor with an open collector.",
            "C1 draws a short pulse out to about 0.2 s, so that no scan misses it.",
            "Slant a beam across the track, so that it never sees between two vehicles.",
            "A broken lead to the sensor reads as no train, and the section behind stays occupied.",
        ],
    )
