"""Its table in a board file, and the topics that follow from that."""

from typing import Annotated, Any

from pydantic import AfterValidator, Field

from stellwerk._buses.places import Place, place_key
from stellwerk._common.toml import Table

PORT = 1883
LONGEST_NAME = 200


def is_topic(text: str) -> bool:
    return len(text) <= LONGEST_NAME and text.isprintable() and not set(text) & set("+#")


def _checked_topic(text: str) -> str:
    if not is_topic(text):
        raise ValueError("cannot be in a topic")
    return text


_Topic = Annotated[str, AfterValidator(_checked_topic)]
_WholeTopic = Annotated[_Topic, Field(min_length=1)]


def _topics(usual: str) -> Any:  # noqa: ANN401
    return Field(default=usual, description=f'Write it like "{usual}", with no + or #.')


class MqttKeys(Table):
    at: Place | None = place_key('the broker, like "localhost:1883"')
    prefix: _Topic = _topics("")
    sensor: _Topic = _topics("track/sensor/")
    turnout: _Topic = _topics("track/turnout/")
    light: _Topic = _topics("track/light/")
    mast: _Topic = _topics("track/signalmast/")
    power: _WholeTopic = _topics("track/power")
    wills: list[_WholeTopic] = Field(default=[], max_length=200, description="List whole topics.")
    heartbeats: list[_WholeTopic] = Field(
        default=[], max_length=200, description="List whole topics."
    )

    def topic(self, kind: str, name: str) -> str:
        """Joined as JMRI joins them."""
        start: str = getattr(self, kind)
        return self.prefix + (start.replace("{0}", name) if "{0}" in start else start + name)
