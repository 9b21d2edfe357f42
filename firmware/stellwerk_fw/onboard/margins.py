"""How far below a limit each step lies. Schima's limits must never be exceeded."""

from math import sqrt

from stellwerk_fw.onboard.schima import Stock

# A cycle to notice, a cycle to act, and the valve's own delay.
REACTION_S = 0.3
SERVICE_SHARE = 0.995
PERMITTED_SHARE = 0.99
PERMITTED_GAP_MPS = 0.15
# Slower than this, a train is not let go.
WALKING_MPS = 0.4
_LIVELY_SHARE = 0.05


def is_lively(stock: Stock) -> bool:
    """Its engine can add so much before it is cut that finer margins are worth their work."""
    return stock.pull_mps2 * stock.cut_s > _LIVELY_SHARE * stock.top_mps


def driver_s(stock: Stock) -> float:
    """The time that a driver is given to follow the permitted speed down."""
    return min(0.5 + 3.5 * stock.brake_delay_s**2, 4.0)


def rolled_mps(stock: Stock, fall_mps2: float) -> float:
    """Gained on a fall, from ordering the brake until it has built up enough to hold the train."""
    share = fall_mps2 / stock.least_brake_mps2
    return fall_mps2 * (REACTION_S + stock.brake_delay_s * (share if share < 1 else 1))


def service_gap_mps(stock: Stock, rolled: float, limit_mps: float) -> float:
    """Traction is cut only once, but the emergency brake may have to build up after the other.

    The steps close up at a crawl, or no train would get near its signal on a steep fall.
    """
    again = 0.2 + limit_mps / 5
    return stock.pull_mps2 * stock.cut_s + rolled * (1 + again if again < 1 else 2)


def slowest_useful_mps(stock: Stock, fall_mps2: float) -> float:
    """A limit below this leaves no room for the steps, so it counts as no safe speed."""
    gap_mps = stock.pull_mps2 * stock.cut_s + 2 * rolled_mps(stock, fall_mps2) + PERMITTED_GAP_MPS
    return (gap_mps + 1.5 * WALKING_MPS) / PERMITTED_SHARE


def creep_limit_mps(stock: Stock, adhesion: float) -> float:
    """For a unit that might be anywhere: the layout's lowest limit, and its steepest fall."""
    adhesion = min(adhesion, stock.tunnel_adhesion) if stock.has_tunnels else adhesion
    squared = stock.gradient_speed_squared(-stock.steepest, adhesion)
    if squared <= 0 or stock.brake_mps2(adhesion) <= stock.slope_gravity * stock.steepest:
        return 0.0
    top_mps = min(stock.top_mps, stock.shunt_mps) if stock.has_shunting else stock.top_mps
    return min(stock.creep_mps, top_mps, stock.lowest_limit_mps, sqrt(squared))
