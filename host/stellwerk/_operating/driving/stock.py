"""A locomotive's train as the supervisor is told it: its brake is the decoder's momentum."""

from stellwerk._describing.layout.model import Layout
from stellwerk._describing.trains.locos import Loco
from stellwerk._describing.trains.stock import stock_on
from stellwerk_fw.onboard.schima import Stock

# From an order until the decoder acts on it, on a busy station.
_LINK_S = 0.2
_MOMENTUM_SHARE = 0.85


class DecoderStock(Stock):
    is_handed_on = True

    def counted_on_mps2(self, gradient: float, adhesion: float) -> float:
        """The motor holds its step, so neither a rise nor the wheels' friction helps it to stop."""
        most_mps2 = _MOMENTUM_SHARE * self.most_brake_mps2
        return min(super().counted_on_mps2(gradient, adhesion), most_mps2)


def stock_for(loco: Loco, length_m: float, layout: Layout) -> Stock:
    kind = loco.kind.model_copy(
        update={
            "length": length_m,
            "engine_length": None,
            "acceleration": loco.acceleration_mps2,
            "deceleration": min(loco.deceleration_mps2, loco.kind.deceleration or 1e6),
            "brake_delay_s": _LINK_S,
            "unattended": True,
        }
    )
    # No step is given that would make it too fast, so no traction lingers.
    return DecoderStock(vars(stock_on(kind, layout)) | {"cut_s": 0.0})
