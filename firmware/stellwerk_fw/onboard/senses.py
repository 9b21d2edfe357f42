"""A position, a speed and an authority, however they are come by. No board loads this."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Protocol

    from stellwerk_fw.onboard.path import Path

    class Place(Protocol):
        """The head is between `low_m` and `high_m` on the path, and the tail is past `tail_m`."""

        path: Path
        low_m: float
        high_m: float
        # How far the last move has taken all places back, to keep them near zero.
        shifted_m: float

        @property
        def tail_m(self) -> float: ...

    class Motion(Protocol):
        """`speed_mps` is the best guess, and `fastest_mps` the most that it can be."""

        speed_mps: float
        fastest_mps: float

        @property
        def at_rest(self) -> bool: ...

        @property
        def in_doubt(self) -> bool:
            """For now, only `fastest_mps` can be trusted."""

    class Grant(Protocol):
        """An authority. It ends at `end_m` on the path, unless it `leaves` the layout."""

        end_m: float
        leaves: bool
        ends_at_danger: bool
        is_for_moving: bool
        # It must keep to walking pace over level crossings.
        is_called_on: bool
        next_signal: int
        # Negative if no signal is known.
        next_lamps: int

        @property
        def is_fresh(self) -> bool: ...

        @property
        def is_on_sight(self) -> bool: ...
