"""Shares, such as adhesion, in any of the ways that people write them."""

import re
from typing import Annotated

from pydantic import BeforeValidator, WithJsonSchema

_NUMBER = r"(\d+(?:\.\d*)?|\.\d+)"


def share(value: object) -> object:
    """From "1/8", "1:8", "12.5%" or 0.125."""
    if not isinstance(value, str):
        return value
    text = value.replace(" ", "")
    if (ratio := re.fullmatch(rf"{_NUMBER}[/:]{_NUMBER}", text)) and float(ratio[2]):
        return float(ratio[1]) / float(ratio[2])
    if number := re.fullmatch(rf"{_NUMBER}(%?)", text):
        return float(number[1]) / (100 if number[2] else 1)
    raise ValueError("should be a share")


Share = Annotated[float, BeforeValidator(share), WithJsonSchema({"type": ["number", "string"]})]
