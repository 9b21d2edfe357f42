"""Throws that wait: for their turn on a small supply, or for the other half of a three-way."""

from stellwerk_fw.rules.codes import ACCEPTED, NORMAL, REVERSE
from stellwerk_fw.rules.elements import Points, box
from stellwerk_fw.rules.points import refuse_movement


def start_motors(elapsed_ms: int) -> None:
    if box.delays_throws:
        if box.since_motor_ms < box.stagger_ms:
            box.since_motor_ms += elapsed_ms
        for points in box.points:
            if points.waiting and box.since_motor_ms >= box.stagger_ms and _may_start(points):
                points.waiting = False
                points.driven = points.lever
                box.since_motor_ms = 0


def _may_start(points: Points) -> bool:
    """A vehicle may have come since the lever was moved."""
    for half in points.three_way:
        if points.lever == REVERSE and not (half.indicated and half.lever == NORMAL):
            return False
    if box.in_startup_hold or points.trailed:
        return False
    return refuse_movement(points) == ACCEPTED
