"""What the passing of trains needs of its own box's desk."""

from collections.abc import Callable
from typing import Protocol

from stellwerk._buses.traction import Speed, Traction
from stellwerk._describing.layout.model import Layout, Passage
from stellwerk._describing.trains.locos import Loco
from stellwerk._operating.driving.cab import Cab
from stellwerk._operating.driving.chart import Chart
from stellwerk._operating.driving.describer import Describer
from stellwerk._operating.driving.named import Named


class OwnDesk(Protocol):
    layout: Layout
    describer: Describer
    roster: dict[str, Loco]
    trains: dict[str, Named]
    cabs: dict[str, Cab]
    overheard: dict[int, Speed]
    passed_on: dict[str, tuple[str, Speed]]
    now_s: float
    trouble: str
    rail: str
    tell: Callable[[str, str], None]

    @property
    def station(self) -> Traction | None: ...

    @property
    def chart(self) -> Chart | None: ...

    def has_room_for(self, name: str) -> bool: ...

    def put(self, name: str, ways: list[Passage], length_m: float, leading: bool) -> Named: ...

    def pass_on(self, name: str, line: str, wish: Speed | None = None) -> None: ...

    def throttle(self, name: str, speed: Speed) -> None: ...
