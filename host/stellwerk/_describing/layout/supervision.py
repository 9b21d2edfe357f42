"""The keys of a layout that concern its trains. The defaults are Schima's and Stocker's."""

from typing import Any, Self

from pydantic import Field, model_validator

from stellwerk._common.fractions import Share
from stellwerk._common.toml import Table

LARGEST_TAG = (1 << 30) - 1
FASTEST_CREEP_KMH = 40
_USUAL_SHUNT_KMH = 20


def _between(default: float, least: float, most: float, what: str) -> Any:  # noqa: ANN401
    return Field(default, ge=least, le=most, description=f"Give {what}, from {least} to {most}.")


def _adhesion(default: float) -> Any:  # noqa: ANN401
    return _between(default, 0.02, 1, 'the adhesion like "1/8"')


class Supervision(Table):
    stopping: float = _between(569, 10, 10_000, "the metres within which a train must stop")
    braking: float = _between(379, 5, 10_000, "the metres of those that are braked")
    cant: float = _between(0.1185, 0.01, 0.5, "the cant in metres")
    rail_centres: float = _between(1.5, 0.3, 2.5, "the metres between the rails' centres")
    turnout_speed: float = _between(27, 5, 300, "km/h over reversed points")
    creep_speed: float = _between(10, 5, FASTEST_CREEP_KMH, "km/h for a train that is lost")
    shunt_speed: float | None = Field(
        default=None,
        ge=5,
        le=60,
        description="Give km/h for a train that is on sight, from 5 to 60.",
    )
    walking_speed: float = _between(6, 5, 15, "km/h over a level crossing that has failed")
    dry: Share = _adhesion(1 / 6)
    wet: Share = _adhesion(1 / 8)
    greasy: Share = _adhesion(1 / 10)
    tunnel: Share = _adhesion(1 / 7)
    position_error: float = _between(5, 0.5, 50, "the metres by which a balise may be off")
    odometer_error: Share = _between(0.05, 0.001, 0.2, 'the error like "5%"')
    balise_spacing: float = _between(500, 50, 2000, "the most metres between balises")
    silence_s: float = _between(3, 1, 30, "the seconds without a message before a train brakes")
    answer_ms: int = _between(300, 20, 2000, "the milliseconds that a train has to answer")

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.braking > self.stopping:
            raise ValueError("`braking` is a part of `stopping`, so it cannot be longer")
        if not self.dry >= self.wet >= self.greasy:
            raise ValueError("`dry`, `wet` and `greasy` must be in falling order")
        if self.answer_ms * 3 > self.silence_s * 1000:
            raise ValueError("`silence_s` must be at least three times `answer_ms`")
        return self

    @property
    def shunt_kmh(self) -> float:
        return self.shunt_speed or max(self.creep_speed, _USUAL_SHUNT_KMH)

    @property
    def adhesions(self) -> dict[str, float]:
        return {"dry": self.dry, "wet": self.wet, "greasy": self.greasy}


class BaliseKeys(Table):
    on: str = Field(description='Name the piece of plain track that it lies on: on = "T1"')
    at: float = Field(ge=0, description="Give the metres from that piece's first end.")
    tag: int = Field(ge=1, description="Give the number that its tag sends, like 4711 or 0x1A2B3C.")
