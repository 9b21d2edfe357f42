"""A railway's hardware behind a Z21, and the network on the way to it."""

from bus_railways import HARDWARE, Hardware
from stellwerk._buses.z21.model import Station

BOX = "the box"


class Network:
    """`spoil` gives the delay of each copy of a datagram, in ms. With none, it is lost."""

    def __init__(self, station):
        self._station, self._on_the_way, self.unread = station, [], []
        self.spoil = lambda datagram, is_from_box: [0]
        self.is_reached = True

    def pass_time(self, ms):
        station = self._station
        station.pass_time(ms)
        for _ in ("there", "back"):
            for client, datagram in station.take():
                if client == BOX:
                    self._carry(datagram, False)
            on_the_way = sorted(self._on_the_way, key=lambda each: each[0])
            due = [each for each in on_the_way if each[0] <= station.now_ms]
            self._on_the_way = on_the_way[len(due) :]
            for _, datagram, is_from_box in due:
                station.receive(BOX, datagram) if is_from_box else self.unread.append(datagram)

    def any(self):
        return len(self.unread)

    def read(self, _):
        return self.unread.pop(0)

    def write(self, datagram):
        self._carry(datagram, True)

    def _carry(self, datagram, is_from_box):
        for delay_ms in self.spoil(datagram, is_from_box) * self.is_reached:
            self._on_the_way.append((self._station.now_ms + delay_ms, datagram, is_from_box))


class Z21(Hardware):
    """Its inputs are on the R-Bus, in both of its groups."""

    settings = '[z21]\nat = "127.0.0.1"\n'

    def __init__(self, tables):
        super().__init__(tables)
        self.station, self._had_power = Station(), True
        self.far_end = self.network = Network(self.station)

    def open_stream(self, _):
        self.network.unread.clear()
        self.station.clients.pop(BOX, None)
        return self.network

    def pass_time(self, ms, _):
        self.network.pass_time(ms)

    def input_address(self, wire, number):
        return "z21 power" if wire.role == "track-power" else f"z21 {self.detector(wire, number)}"

    def output_address(self, role, number):
        return f"z21 { {'drive': 'turnout', 'aspect': 'signal'}.get(role, 'accessory') } {number}"

    def sense(self, wire, number, is_active):
        if wire.role != "track-power":
            self.detect(wire, number, is_active)
        elif is_active != self._had_power:
            self._had_power = is_active
            self.station.switch_power(is_on=is_active)

    def detector(self, wire, number):
        return f"rbus {70 + number}"

    def detect(self, wire, number, is_active):
        self.station.set_rbus(69 + number, is_active=is_active)

    def shown(self, role, number):
        if role == "aspect":
            return self.station.heard.get(("signal", number + 3))
        coil = self.station.heard.get(("turnout", number - 1))
        return 1 - coil if role == "drive" and coil is not None else coil


class Z21WithCan(Z21):
    """Its track detectors are on the CAN bus."""

    def detector(self, wire, number):
        if wire.role != "clear":
            return super().detector(wire, number)
        return f"can {number // 8}:{number % 8 + 1}"

    def detect(self, wire, number, is_active):
        if wire.role != "clear":
            return super().detect(wire, number, is_active)
        module, port = divmod(number, 8)
        return self.station.set_can((0xD100 + module, module, port), is_active=is_active)


class Z21WithLocoNet(Z21):
    """Its track detectors are on LocoNet."""

    def detector(self, wire, number):
        return f"loconet {250 + number}" if wire.role == "clear" else super().detector(wire, number)

    def detect(self, wire, number, is_active):
        if wire.role != "clear":
            return super().detect(wire, number, is_active)
        return self.station.set_loconet(249 + number, is_active=is_active)


EVERY_BUS = HARDWARE | {"z21": Z21}
