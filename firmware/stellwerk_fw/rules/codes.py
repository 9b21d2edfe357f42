"""What goes into the box and what comes out. These numbers travel on the serial link."""

# Element 0. An element's address is its number times ROW.
BOX = 0
ROW = 4

# Inputs, a byte for each element. 0 is always the restrictive state.
AIR_OK = 1
TRACK_POWER = 8
FRAME_OUT = 16
# These three come from the drivers, not from a wire.
WIRING_FAULT = 2
ALL_STOP = 4
REAL_LEVERS = 32
PULLED = 1
TRACK_CLEAR = 1
# A counted section's come from its counter: see `box/counting/`.
COUNT_UNKNOWN = 2
SENSOR_IN_USE = 4
LAST_COUNT_INWARD = 8
STOP_PROVED = 1
CLOSED_PROVED = 1
ALIGNED = 1
# The detection contacts d1 and d2 among the inputs; the valves E6 and E7 among the outputs.
NEITHER = 0
NORMAL = 1
REVERSE = 2
BOTH = 3

# Outputs, a byte for each element. 0 is always safe.
BELL = 1
WHITE_PLUS = 4
WHITE_MINUS = 8
RED = 16
LEVER_FREE = 32
# Of points at a ground frame: its electric lock; and, with no wire, that it is given.
FRAME_FREE = 64
FRAME_IS_GIVEN = 128
STOP = 0
PROCEED = 1
NEXT_CLEAR = 2
DIVERGING = 4
SHUNT = 8
# No output: with it, the heads look up an aspect whose next signal shows less than clear.
ONLY_NEXT_CLEAR = 16
LET_THROUGH = 1
OPEN_ROAD = 1
MOVE_HERE = 1
UNLOCKED = 1
# To a section's counter, each for one scan.
ZERO_COUNT = 1
STOCK_PLACED = 2
STOCK_LIFTED = 4

# The life of a route, in three chains of stages. docs/signalling.md draws them.
# What a `driver` may have seen: nothing yet; its signal off; and that with a train in the approach.
UNCLEARED = 0
CLEARED = 1
APPROACHED = 2
# Its `train`. A track circuit that shows anything at all has only disturbed the route.
AWAITED = 0
DISTURBED = 1
ENTERED = 2
AT_END = 3
ARRIVED = 4
# The section `beyond` its exit signal: not yet seen clear; seen clear; then taken by the train.
UNKNOWN = 0
VACANT = 1
GONE = 2

# What one end of a block line tells the other. docs/block.md draws it.
# Of a train that is `going`, and of one that is `coming`, when there is none.
IDLE = 0
OFFERING = 1
HAS_CLEAR = 2
SENT = 3
OUT_OF_SIGHT = 4
WITHDRAWN = 5
GIVEN_CLEAR = 1
ON_ITS_WAY = 2
CLOSED = 3
# The line's `repair`: none is needed; it is; this signaller has released it; and both have.
SOUND = 0
IN_DOUBT = 1
ASKED = 2
AGREED = 3
# A train's `arrival`, after IDLE: its head, and then all of it, has passed the home signal; and
# the signaller has said so.
HEAD_IN = 1
WHOLLY_IN = 2
GIVEN_OUT = 3
# A block line's inputs. All but the first two come from the drivers.
TOKEN_DRAWN = 1
TOKEN_RETURNED = 2
REAL_TOKENS = 32
LINKED = 64
SENIOR = 128
# Its outputs: the two needles, a lamp, and the token's lock. The drivers strike the bell.
GOING_CLEAR = 1
GOING_TRAIN = 2
COMING_CLEAR = 4
COMING_TRAIN = 8
TRAIN_OFFERED = 16
TOKEN_FREE = 32
BLOCK_BELL = 64
# What a box has asked of itself in vain, it asks again after this.
RETRY_MS = 1000

# After a stall, timers gain no more than this: nothing was watched in the meantime.
LONGEST_SCAN_MS = 1000
# No time in a layout is longer than an hour.
LONGEST_TIMER_MS = 3_600_000 + 2 * LONGEST_SCAN_MS
# A lever's contact bounces for less.
LEVER_SETTLING_MS = 40

# What a yard makes of its cut. All but the last are reported.
NO_CUT = 0
ADMITTED = 1
TOO_FAST = 2
TOO_CLOSE = 4
TOWARDS_DEPARTURE = 8
UNTIMED = 16
TIMING = 32

# Commands. To a lever of a frame, SET is a pull, and CANCEL puts it back.
NO_COMMAND = 0
SET = 1
CANCEL = 2
RELEASE = 3
LEVER_NORMAL = 4
LEVER_REVERSE = 5
RESET = 6
LIFT = 7
COMPLETE = 8
# To any points of a ground frame.
GIVE = 9
TAKE = 10
CALL_ON = 11
# To a position of a deck, and to the deck itself.
ALIGN = 12
WHOLLY_ON = 13
OFFER = 16
ACCEPT = 17
WITHDRAW = 18
TRAIN_OUT = 19
PLACE = 14

# The answer to a command: accepted, or why not.
ACCEPTED = 0
NO_SUCH_COMMAND = 1
STARTING_UP = 2
SECTION_OCCUPIED = 3
SECTION_HELD = 4
SECTION_START_LOCKED = 5
POINTS_LOCKED = 6
POINTS_OCCUPIED = 7
POINTS_TRAILED = 8
POINTS_UNPROVED = 9
POINTS_UNDETECTED = 10
POINTS_NOT_TRAILED = 11
AIR_LOW = 12
ROUTE_IN_USE = 13
NOT_LOCKED = 14
NO_CUT_CAUGHT = 15
CUT_MAY_BE_MOVING = 16
OPPOSING_SIGNAL_FAILED = 17
TRACK_IS_DEAD = 18
SECTION_LOST = 19
NOTHING_TO_LIFT = 20
POINTS_NOT_WORKED = 21
THREE_WAY_REVERSED = 22
LINE_OPPOSED = 23
LINE_HAS_STRAY = 24
TRAIN_ARRIVING = 25
WORKED_BY_LEVER = 26
POINTS_BOLTED = 27
LEVER_LOCKED = 28
LEVER_NEEDED = 29
POINTS_LIE_WRONG = 30
NO_ROUTE_LIES = 31
LEVER_IS_THERE = 64
AT_CHECK_LOCK = 65
SIGNALS_NOT_OFF = 66
ROAD_NEEDED = 67
FRAME_IS_OUT = 68
LEVER_IS_REAL = 69
LEVERS_UNHEARD = 70
POINTS_UNKNOWN = 71
SECTION_HIDES_TRAIN = 72
TRAINS_WOULD_MEET = 73
NOT_A_SHUNT = 106
ROUTE_NOT_SET = 107
NO_CROSSING_FAILED = 108
MAIN_ROUTE = 74
POINTS_GIVEN = 75
POINTS_NOT_GIVEN = 76
POINTS_NOT_NORMAL = 77
DECK_LOCKED = 109
DECK_OCCUPIED = 110
DECK_FOULED = 111
DECK_NOT_WORKED = 112
DECK_MOVING = 113
LINK_LOST = 122  # also an alarm
LINE_IN_DOUBT = 123  # likewise
LINE_IN_USE = 124
NO_LINE_CLEAR = 125
NO_OFFER = 126
NOTHING_TO_WITHDRAW = 127
NO_ARRIVAL = 128
LINE_BLOCKED_BACK = 129
LINE_IS_ONE_WAY = 130
TOKEN_IS_OUT = 131
POINTS_KEPT_FOR_LINE = 132
SECTION_KEPT_FOR_LINE = 133
LINE_HAS_ROUTE = 134
LINE_NEEDS_NO_RELEASE = 135
BELL_IS_BUSY = 136
SENSOR_IS_COVERED = 90
TRAIN_COUNTED_IN = 91
ROUTE_EXCLUDED = 92

# Entries of the log. POINTS_TRAILED, AIR_LOW and SECTION_LOST are alarms too.
POINTS_FAILED = 32
SIGNAL_FAILED = 33
STORE_UNREADABLE = 34
STORE_UNWRITABLE = 35
CHIP_LOST = 36
CRASHED = 37
WATCHDOG_RESET = 38
# In the order of a yard's reasons for catching a cut.
CUT_TOO_FAST = 39
CUT_TOO_CLOSE = 40
CUT_TOWARDS_DEPARTURE = 41
CUT_UNTIMED = 42
CROSSING_FAILED = 43
LEVER_MISPLACED = 44
BUS_LOST = 45  # also why a command is refused
SIGNAL_PASSED = 46
NEW_LAYOUT = 47
BOX_STARTED = 48
RESET_DONE = 49
EMERGENCY_RELEASE = 50
TIMED_CANCEL = 51
STOP_UNCONFIRMED = 52
CALLED_ON = 59
# In the order of their commands.
SHUNT_COMPLETED = 53
FRAME_GIVEN = 54
FRAME_TAKEN = 55
VOUCHED_WHOLLY_ON = 60
# The train register. The first five are in the order of a train that is going, and the next three
# of one that is coming.
TRAIN_WAS_OFFERED = 140
LINE_CLEAR_HAD = 141
TRAIN_WAS_SENT = 142
TRAIN_WAS_RECEIVED = 143
OFFER_WAS_WITHDRAWN = 144
LINE_CLEAR_GIVEN = 145
TRAIN_IS_COMING = 146
TRAIN_WAS_GIVEN_OUT = 147
LINE_WAS_RELEASED = 148
# Why a neighbour is refused. These are alarms.
OTHER_KEY = 149
OTHER_LINE = 150
OTHER_KIND = 151
OTHER_DIRECTION = 152
THIRD_END = 153
COUNT_LOST = 56
RELEASE_GIVEN_UP = 57
