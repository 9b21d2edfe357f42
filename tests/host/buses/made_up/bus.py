from pydantic import Field

from stellwerk._buses.addresses import whole_number
from stellwerk._buses.interface import Bus, Uart
from stellwerk._buses.places import Place, place_key
from stellwerk._common.toml import Table


class Keys(Table):
    at: Place | None = place_key("a host")
    fused: bool = Field(default=False, description="Write true or false.")


class RelayBox(Bus):
    name, label, title = "relay-box", "Relay Box", "The relay box"
    examples = '"relay-box contact 1" or "relay-box coil 1"'
    example_place = usual_place = "localhost:9"
    kinds = {"contact": "input", "coil": "output"}  # noqa: RUF012
    uart = Uart((1, 4, 5), "the relay box's ear", "the relay box's mouth", "relay box lead")

    @classmethod
    def parse(cls, words, is_inverted):
        if len(words) != 2 or words[0] not in cls.kinds:
            raise ValueError("is no contact or coil")
        return cls.address(words[0], whole_number(words[1], 0, 7, "relays"), is_inverted)

    def read(self, table):
        self._keys = self.file.validate(Keys, (self.name,), table) or Keys()
        self.at = self._keys.at or ""

    def warnings(self, detectors, *, watches_power):
        if not self._keys.fused:
            yield self.file.mistake((self.name,), "the relay box has no fuse", "Fit one.")


BUS = RelayBox
