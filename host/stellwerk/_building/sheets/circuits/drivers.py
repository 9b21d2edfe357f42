"""What an output works: coils, locks, solenoids, motors, servos, lamps and the bell."""

from stellwerk._building.sheets.circuits import stock
from stellwerk._building.sheets.circuits.schematic import (
    GROUND,
    WIRE,
    Part,
    Schematic,
    Spot,
    Terminal,
    grounds,
)


def _low_side(number: int, wire: str, x: float, coil: str) -> tuple[list[Part], list[Terminal]]:
    """Its coil hangs from (x + 5, 6), and its diode from (x + 8, 6)."""
    parts = [
        stock.wires_resistor((x, 2), (x, 0), "Rw" if wire == WIRE else f"Rw{number}"),
        stock.resistor(f"R{number}", "330 Ω", (x, 2), (x + 3, 2)),
        stock.mosfet(f"Q{number}", x + 5, 2),
        Part(f"L{number}", "coil", coil, ((x + 5, 6), (x + 5, 3))),
        stock.coil_diode(f"D{number}", (x + 8, 3), (x + 8, 6)),
    ]
    return parts, [Terminal(wire, (x, 2)), *grounds((x, 0), (x + 5, 1))]


def _across_coil(x: float) -> list[list[Spot]]:
    return [[(x + 5, y), (x + 8, y)] for y in (3, 6)]


def coil_driver(supply: str) -> Schematic:
    parts, terminals = _low_side(1, WIRE, 0, "your coil")
    return Schematic(
        "A driver for a valve, relay or other coil",
        parts,
        [*terminals, Terminal(supply, (5, 6), "top")],
        _across_coil(0),
        ["The coil must be made to stay on at 12 V, and take at most 1 A."],
        [stock.SUPPLY_12_V],
    )


def lever_lock(supply: str) -> Schematic:
    parts, terminals = _low_side(1, WIRE, 0, "the lock")
    handle = Part("S1", "switch", "catch handle", ((2, 6), (5, 6)), "contact on a catch handle")
    return Schematic(
        "An electric lever lock",
        [*parts, handle],
        [*terminals, Terminal(supply, (2, 6))],
        _across_coil(0),
        [
            "The lock must hold the lever while its coil is off. The coil may take 1 A at 12 V.",
            "The output is on for as long as the lever is free. S1 closes only while you grip the "
            "handle, which keeps the coil cool.",
        ],
        [stock.SUPPLY_12_V],
    )


def discharge_unit(supply: str) -> Schematic:
    normal, normal_ends = _low_side(1, "drive-normal", 0, "normal coil")
    reverse, reverse_ends = _low_side(2, "drive-reverse", 13, "reverse coil")
    store = Part(
        "C1", "electrolytic", "2200 µF", ((24, 6), (24, 3)), "2200 µF electrolytic capacitor, 35 V"
    )
    return Schematic(
        "Solenoid points, with a capacitor discharge unit",
        [*normal, *reverse, stock.resistor("R3", "220 Ω", (1, 6), (5, 6), "3 W"), store],
        [*normal_ends, *reverse_ends, Terminal(supply, (1, 6)), *grounds((24, 3))],
        [*_across_coil(0), *_across_coil(13), [(8, 6), (18, 6)], [(21, 6), (24, 6)]],
        [
            "Each set of points has its own C1 and R3, since a route throws several at once.",
            "It suits coils of 4 Ω or more, and gives 4 Ω over 3 A. It is ready again in 2 s.",
            "If an output sticks on, the coil gets under 0.1 A. R3 then gets hot, so give it room.",
        ],
        [stock.SUPPLY_18_V],
    )


def motor_bridge(supply: str) -> Schematic:
    legs = ("VM", "IN1", "IN2", "GND", "OUT1", "OUT2")
    spots = ((0, 3), (0, 2), (0, 1), (0, 0), (5, 3), (5, 0))
    names = (supply, "drive-normal", "drive-reverse", GROUND)
    return Schematic(
        "A stall motor",
        [
            Part("U1", "module", "DRV8871", spots, "DRV8871 motor driver board", 1, legs),
            Part("M1", "motor", "your motor", ((7, 3), (7, 0))),
        ],
        [Terminal(name, spot) for name, spot in zip(names, spots[:4], strict=True)],
        [[(5, 3), (7, 3)], [(5, 0), (7, 0)]],
        [
            "The motor stays on, so it must be made to stall at 12 V, or have end switches.",
            "If it runs the wrong way, swap its two leads. Fit each wire's resistor at IN1 or IN2.",
        ],
        [stock.SUPPLY_12_V],
    )


def servo(title: str, supply: str) -> Schematic:
    spots = ((0, 2), (0, 1), (0, 0))
    legs = ("V+ (red)", "PWM (orange or white)", "GND (brown or black)")
    return Schematic(
        title,
        [Part("M1", "module", "servo", spots, printed_legs=legs)],
        [Terminal(name, spot) for name, spot in zip((supply, WIRE, GROUND), spots, strict=True)],
        [],
        [
            "On a PCA9685 board, VCC is the chip's, and gets 3.3 V. V+ feeds all of its servos, "
            "so take the red lead of one that needs another supply straight to that.",
        ],
    )


def lamp(goes_back_to: str) -> Schematic:
    return Schematic(
        "A lamp",
        [
            stock.listed(stock.resistor("R1", "1 kΩ", (0, 0), (3, 0))),
            Part("D1", "led", "LED", ((3, 0), (6, 0))),
        ],
        [Terminal(WIRE, (0, 0)), Terminal(goes_back_to, (6, 0), "right")],
        [],
        ["It gives a red, yellow or green LED about 1 mA. A white one will be dim."],
    )


def buzzer() -> Schematic:
    return Schematic(
        "A buzzer",
        [
            stock.listed(stock.resistor("R1", "1 kΩ", (0, 2), (3, 2))),
            stock.listed(stock.npn("Q1", 5, 2)),
            Part("B1", "buzzer", "buzzer", ((5, 6), (5, 3))),
            stock.signal_diode("D1", (8, 3), (8, 6)),
        ],
        [Terminal(WIRE, (0, 2)), Terminal("3.3 V", (5, 6), "top"), *grounds((5, 1))],
        _across_coil(0),
        ["It may take 20 mA. It must still sound when the heartbeat relay has dropped."],
    )


def needle() -> Schematic:
    meter = Part("M1", "coil", "the needle", ((5, 2), (9, 2)))
    return Schematic(
        "A block instrument's needle",
        [stock.resistor("R1", "3.3 kΩ", (0, 2), (3, 2)), meter],
        [Terminal("its -clear wire", (0, 2)), Terminal("its -train wire", (11, 2), "right")],
        [[(3, 2), (5, 2)], [(9, 2), (11, 2)]],
        [
            "M1 is a centre-zero meter for 1 mA. It swings one way for line clear and the other "
            "for train on line. Swap its leads if it reads the wrong way.",
            "An original needle takes more than a pin gives. Work it from a DRV8871, as a stall "
            "motor, through a resistor that suits its coil.",
        ],
    )
