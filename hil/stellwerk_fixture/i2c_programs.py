"""Two PIO programs that are the wires' end of an I2C target (NXP's UM10204, section 3.1).

The RP2040's own target has one address, and a board has many chips. Input 0 is SDA and 1 is SCL.
Both pins stay low, so a direction of 1 pulls the line down. `set` is for SCL, and `out` for SDA.
"""

# The assembler supplies these names itself, and hides this module's own.
# ruff: noqa: F821
# mypy: disable-error-code="name-defined,call-overload,untyped-decorator"

from rp2 import PIO, asm_pio


@asm_pio(out_init=PIO.IN_LOW, set_init=PIO.IN_LOW)
def shift() -> None:
    """A word is a count less one, in four bits, and then so many bits for SDA.

    It gives back what SDA showed, and holds the clock until the next word.
    """
    pull()
    out(y, 4)
    out(pindirs, 1)[31]
    set(pindirs, 0)
    jmp("clock")
    label("bit")
    out(pindirs, 1)
    label("clock")
    wait(1, pin, 1)
    in_(pins, 1)
    wait(0, pin, 1)[15]
    jmp(y_dec, "bit")
    set(pindirs, 1)
    push()
    irq(rel(0))


@asm_pio(set_init=PIO.IN_LOW)
def watch() -> None:
    """Holds the clock after each start, so that `shift` can be set to take an address."""
    label("idle")
    wait(1, pin, 0)
    wait(0, pin, 0)
    jmp(pin, "start")
    jmp("idle")
    label("start")
    wait(0, pin, 1)
    set(pindirs, 1)
    irq(rel(0))
