"""Watches a train that should be standing, for rolling away."""

_ROLL_M = 2.0
# After this, acknowledging no longer helps, or a stalled train would ratchet down the hill.
_GIVE_UP_M = 8.0


class Standstill:
    def __init__(self) -> None:
        self.begin()

    def begin(self) -> None:
        self.has_rolled = self._is_held = False
        self._behind_m = self._allowed_m = self._strayed_m = 0.0

    @property
    def keeps_rolling_back(self) -> bool:
        return self._behind_m > _GIVE_UP_M

    def watch_rolling(
        self, moved_m: float, is_in_gear: bool, is_braked: bool, at_rest: bool
    ) -> None:
        self._is_held = is_braked and (at_rest or self._is_held)
        may_move = is_in_gear and not self._is_held
        self._behind_m = max(self._behind_m - moved_m, 0.0)
        self._allowed_m = min(self._allowed_m, self._behind_m)
        self._strayed_m = 0.0 if may_move else self._strayed_m + abs(moved_m)
        self.has_rolled = self._behind_m > self._allowed_m + _ROLL_M or self._strayed_m > _ROLL_M
        if self.has_rolled and at_rest:
            self._allowed_m, self._strayed_m = self._behind_m, 0.0
