"""The kinds of node, as a board file describes them."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from stellwerk._common.toml import Table, lower_case

_CARD_KINDS = {"I": 1, "O": 2, "-": 0}


class NodeKeys(Table):
    type: Annotated[Literal["smini", "usic", "susic", "cpnode"], BeforeValidator(lower_case)] = (
        Field(default="smini", description='Write "smini", "usic", "susic" or "cpnode".')
    )
    cards: str = Field(
        default="",
        pattern=r"^[IOio-]{0,64}$",
        description='Give up to 64 cards in their order, like "IOO-I": in, out, or - for none.',
    )
    input_bytes: int = Field(default=2, ge=0, le=32, description="Give from 0 to 32 bytes.")
    output_bytes: int = Field(default=2, ge=0, le=32, description="Give from 0 to 32 bytes.")

    def bytes_of(self, kind: str) -> int:
        """`kind` is input or output."""
        if self.type == "smini":
            return 3 if kind == "input" else 6
        if self.type == "cpnode":
            return self.input_bytes if kind == "input" else self.output_bytes
        return self.cards.upper().count(kind[0].upper()) * (3 if self.type == "usic" else 4)

    def set_up(self) -> list[int]:
        """The body of its `I` message, with no delay between bytes."""
        if self.type == "smini":
            return [ord("M"), 0, 0, 0]
        if self.type == "cpnode":
            return [ord("C"), 0, 0, 0, 0, self.input_bytes, self.output_bytes, *[0xFF] * 6]
        kinds = [_CARD_KINDS[card] for card in self.cards.upper()]
        groups = [
            sum(kind << 2 * place for place, kind in enumerate(kinds[at : at + 4]))
            for at in range(0, len(kinds), 4)
        ]
        return [ord("N" if self.type == "usic" else "X"), 0, 0, len(groups), *groups]
