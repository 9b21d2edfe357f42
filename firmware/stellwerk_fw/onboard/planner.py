"""Keeps a plan that fits the authority, working on the next one a step at a time."""

from stellwerk_fw.onboard.plan import Plan
from stellwerk_fw.onboard.schima import Stock

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator

    from stellwerk_fw.onboard.senses import Grant, Place


def overreaches(plan: Plan, authority: "Grant") -> bool:
    """It was drawn for a longer authority than this."""
    return authority.end_m + plan.offset_m < plan.asked_end_m - 1


class Planner:
    def __init__(self, stock: Stock) -> None:
        self._stock = stock
        self.forget()

    def forget(self) -> None:
        self.plan: Plan | None = None
        self._draft: tuple[Plan, Generator[None, None, None]] | None = None

    def shift(self, metres: float) -> None:
        if self.plan:
            self.plan.offset_m += metres
        if self._draft:
            self._draft[0].offset_m += metres

    def work(self, position: "Place", authority: "Grant", adhesion: float) -> bool:
        """A draft is finished before the next is begun, or a moving target would starve it."""
        if self._draft and overreaches(self._draft[0], authority):
            self._draft = None  # but a shortened authority cannot wait
        if self._draft:
            try:
                next(self._draft[1])
            except StopIteration:
                self.plan, self._draft = self._draft[0], None
        elif self._is_outdated(position, authority, adhesion):
            plan = Plan(
                self._stock,
                position,
                authority.end_m,
                authority.leaves,
                adhesion,
                authority.is_on_sight,
                authority.is_called_on,
            )
            self._draft = (plan, plan.work_out())
        else:
            return False
        return True

    def _is_outdated(self, position: "Place", authority: "Grant", adhesion: float) -> bool:
        plan = self.plan
        return (
            not plan
            or plan.asked
            != (
                position.path.changes,
                authority.leaves,
                adhesion,
                authority.is_on_sight,
                authority.is_called_on,
            )
            or abs(plan.asked_end_m - plan.offset_m - authority.end_m) > 0.1
            or position.high_m - position.low_m > max(0.9 * plan.widest_m, plan.widest_m - 30)
        )
