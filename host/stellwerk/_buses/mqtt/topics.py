"""Its table in a board file, and the topics that follow from that."""

from typing import Annotated, Any

from pydantic import AfterValidator, Field

from stellwerk._buses.places import Place, place_key
from stellwerk._common.toml import Table

PORT = 1883
LONGEST_NAME = 200
_JMRIS_WILL = "track/$state"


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
    turnout_report: _Topic | None = Field(
        default=None, description='Write it like "track/turnout/{0}/state", with no + or #.'
    )
    jmri: bool = Field(default=True, description="Write true or false.")
    aspects: str = Field(default="basic", description='Name a set of aspects, like "british".')
    aspect_set: dict[str, Any] = Field(
        default={}, description='Write: aspect_set.mine = { stop = "Hp0", caution = "Hp1" }'
    )

    def jmri_wills(self) -> list[str]:
        listed = [topic for topic in self.wills if topic.endswith(_JMRIS_WILL)]
        return listed + [self.prefix + _JMRIS_WILL] * self.jmri

    def topic(self, kind: str, name: str) -> str:
        """Joined as JMRI joins them."""
        start: str = getattr(self, kind) or ""
        return self.prefix + (start.replace("{0}", name) if "{0}" in start else start + name)
