"""What a host may ask of an onboard unit in service. Nothing here can set an input."""

import struct

from stellwerk_fw.link.messages import (
    DISPLAY_REPLY,
    HELLO,
    LOG,
    LOG_REQUEST,
    MALFORMED,
    ONBOARD,
    STATUS,
)
from stellwerk_fw.link.session import Session, identity
from stellwerk_fw.onboard.unit import Unit

TYPE_CHECKING = False
if TYPE_CHECKING:
    from stellwerk_fw.onboard.flash_recorder import FlashRecorder
    from stellwerk_fw.onboard.recorder import Recorder


class Server(Session):
    is_bench = 0

    def __init__(self, unit: Unit, longest_payload: int = 16) -> None:
        super().__init__(longest_payload)
        self.unit = unit
        self.log: Recorder | FlashRecorder = unit.recorder

    def handle(self, kind: int, payload: bytes) -> None:
        if kind == HELLO:
            self.reply(identity(self.unit.checksum, self.is_bench | ONBOARD))
        elif kind == STATUS:
            self.reply(self.display())
        elif kind == LOG and len(payload) == struct.calcsize(LOG_REQUEST):
            self.reply(self.log.since(struct.unpack(LOG_REQUEST, payload)[0]))
        elif kind == LOG:
            self.reject(MALFORMED)
        else:
            super().handle(kind, payload)

    def display(self) -> bytes:
        unit, steps = self.unit, self.unit.steps
        position, plan = unit.position, unit.planner.plan
        return bytes(
            struct.pack(
                DISPLAY_REPLY,
                unit.outputs,
                unit.message,
                unit.wheel.fastest_mps,
                steps.permitted_mps,
                steps.ceiling_mps,
                steps.curve_mps,
                steps.target_mps,
                steps.target_m,
                steps.to_go_m,
                position.high_m - position.low_m if position and plan else -1.0,
                plan.braked_needed if plan else 0.0,
                steps.slowing_mps2,
            )
        )
