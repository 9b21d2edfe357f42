"""When a signal may show proceed, and which aspect it then shows."""

from stellwerk_fw.box.lists import find
from stellwerk_fw.rules.codes import DIVERGING, NEXT_CLEAR, PROCEED
from stellwerk_fw.rules.fields import (
    APPROACHED,
    ASPECT,
    AUTOMATIC,
    BOX,
    CLEARED,
    DIVERGES,
    ELEMENTS,
    ENTERED,
    FAILED,
    FIRST_ROUTE,
    FLAGS,
    FLANK_POINTS,
    FLANK_SIGNALS,
    HOLDING,
    INDICATED,
    KIND,
    LEAVES_LAYOUT,
    MAY_CLEAR,
    NOT_AT_STOP,
    OCCUPIED,
    OVERLAP,
    OVERLAP_POINTS,
    OVERLAP_SECTIONS,
    OVERLAP_WORDS,
    POSITION,
    ROUTE_ENTRY,
    ROUTE_EXIT,
    ROUTE_FLANK,
    ROUTE_MORE_POINTS,
    ROUTE_OVERLAPS,
    ROUTE_POINTS,
    ROUTE_REPORT,
    ROUTE_ROW,
    ROUTE_SECTIONS,
    SHOWING,
    START_LOCKED,
    STOPPING_ALL,
    TRAILED,
    UNPROVED,
    WANTED,
)
from stellwerk_fw.subset import ptr8, ptr16, ptr32, viper


@viper
def clear_signals(table: ptr16, state: ptr32, report: ptr8) -> None:
    first = table[FIRST_ROUTE] << 2
    end = table[ELEMENTS] << 2
    for route in range(first, end, ROUTE_ROW):
        if state[route + FLAGS] & (WANTED | SHOWING):
            _clear_or_drop(table, state, route)
    # Only now is it known what each exit signal shows.
    for route in range(first, end, ROUTE_ROW):
        flags = state[route + FLAGS]
        report[route >> 2] = flags & ROUTE_REPORT
        if flags & SHOWING:
            exit_signal = table[route + ROUTE_EXIT]
            if table[route + KIND] & LEAVES_LAYOUT or (exit_signal and state[exit_signal + ASPECT]):
                state[table[route + ROUTE_ENTRY] + ASPECT] |= NEXT_CLEAR


@viper
def _clear_or_drop(table: ptr16, state: ptr32, route: int) -> None:
    """Once it has dropped, only an automatic signal clears again without being asked."""
    flags = state[route + FLAGS]
    kind = table[route + KIND]
    if flags & WANTED and int(_safe_to_proceed(table, state, route)):
        if kind & AUTOMATIC and flags & ENTERED:
            flags &= ~(APPROACHED | ENTERED)  # that train has gone
        flags |= SHOWING | CLEARED
        aspect = PROCEED | DIVERGING if kind & DIVERGES else PROCEED
        state[table[route + ROUTE_ENTRY] + ASPECT] = aspect
    elif flags & SHOWING:
        flags &= ~SHOWING if kind & AUTOMATIC else ~(SHOWING | WANTED)
    state[route + FLAGS] = flags


@viper
def _safe_to_proceed(table: ptr16, state: ptr32, route: int) -> int:
    exit_signal = table[route + ROUTE_EXIT]
    flank = table[route + ROUTE_FLANK] << 2
    more = table[route + ROUTE_MORE_POINTS]
    if (
        state[BOX + FLAGS] & (HOLDING | STOPPING_ALL)
        or state[table[route + ROUTE_ENTRY] + FLAGS] & FAILED
        or (exit_signal and state[exit_signal + FLAGS] & FAILED)
        or int(find(table, state, table[route + ROUTE_SECTIONS], 0, OCCUPIED | START_LOCKED))
        or int(find(table, state, table[flank + FLANK_SIGNALS], 0, NOT_AT_STOP | MAY_CLEAR))
        or not int(_all_indicated(table, state, table[route + ROUTE_POINTS]))
        or (more and not int(_all_indicated(table, state, more)))
        or not int(_all_indicated(table, state, table[flank + FLANK_POINTS]))
    ):
        return 0
    overlaps = table[route + ROUTE_OVERLAPS] << 2
    for choice in range(table[overlaps]):
        overlap = overlaps + 1 + choice * OVERLAP_WORDS
        if state[route + OVERLAP] == choice + 1:
            if int(
                find(table, state, table[overlap + OVERLAP_SECTIONS], 0, OCCUPIED | START_LOCKED)
            ):
                return 0
            return int(_all_indicated(table, state, table[overlap + OVERLAP_POINTS]))
    return 0 if table[overlaps] else 1


@viper
def _all_indicated(table: ptr16, state: ptr32, needed: int) -> int:
    """The selector W: each set gives its return indication, and is neither trailed nor unproved."""
    needs = needed << 2
    for at in range(needs + 1, needs + 1 + table[needs]):
        flags = state[(table[at] & ~POSITION) + FLAGS]
        if flags & (POSITION | INDICATED | TRAILED | UNPROVED) != table[at] & POSITION | INDICATED:
            return 0
    return 1
