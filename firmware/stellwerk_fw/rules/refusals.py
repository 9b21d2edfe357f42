"""Every refusal names the element in the way, and the route or lever that holds it if one does."""

from stellwerk_fw.rules.elements import box
from stellwerk_fw.rules.fields import Element, in_place


@in_place
def refuse(reason: int, obstacle: Element, holder: Element | None) -> int:
    box.obstacle = obstacle
    box.obstacle_holder = holder
    return reason
