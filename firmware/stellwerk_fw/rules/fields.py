"""Where everything lies in the two arrays that the logic works on.

An element has one address, and a row at that address in both `table` (16-bit words, from the
host) and `state` (32-bit words). Its number in `inputs`, `outputs` and `report` is the address
divided by four. The order is: box, yards, sections, points, signals, stretches, routes.
"""

ROW = 4
ROUTE_ROW = 8
YARD_ROW = 8
BOX = 0

# The box's row of the table. Each kind of element starts where the one before it ends.
TABLE_FORMAT = 0
BOX_KIND = 1
FIRST_SECTION = 2
FIRST_POINTS = 3
FIRST_SIGNAL = 4
FIRST_STRETCH = 5
FIRST_ROUTE = 6
ELEMENTS = 7
SCAN_MS = 8
TRAIL_MS = 9
# These times take two words each, low then high.
CLEAR_MS = 10
THROW_MS = 12
SIGNAL_MS = 14
OVERLAP_MS = 16
RELEASE_MS = 18
STARTUP_MS = 20
BOX_ROW = 24

# The other rows of the table. Capitalised plurals refer to lists, described in lists.py.
KIND = 0
POINTS_SECTION = 1
POINTS_TAG = 2  # two words that stand for the name, so that latches outlive a renumbering
SIGNAL_MAIN = 1
SIGNAL_BEYOND = 2
SIGNAL_APPROACH = 3
STRETCH_TRIGGERS = 1
STRETCH_WATCHED = 2
STRETCH_BERTHS = 3
ROUTE_ENTRY = 1
ROUTE_EXIT = 2
ROUTE_SECTIONS = 3
# Its points are in two lists, since many routes start alike and many end alike. 0 is no second.
ROUTE_POINTS = 4
ROUTE_MORE_POINTS = 5
ROUTE_FLANK = 6
ROUTE_OVERLAPS = 7
YARD_ROUTE = 0
YARD_RETARDER = 1
YARD_QUICKEST_MS = 2  # a cut that runs the trap in less is too fast
YARD_BEFORE_TRAP = 3
YARD_NEAR = 4  # the sections from the trap to the retarder, in order
YARD_AHEAD = 5  # those after the retarder: their number, then each address
YARD_RUN = 6  # those from the signal up to the last crossing
YARD_CROSSINGS = 7

# A route's flank: its points, the section that each protects, and its signals.
FLANK_POINTS = 0
FLANK_PROTECTED = 1
FLANK_SIGNALS = 2
FLANK_ROUTE_TAG = 3  # a standing route only: two words, as POINTS_TAG

# A route's overlaps: their number, these words for each, then the seconds to creep through the
# route's last section.
OVERLAP_SECTIONS = 0
OVERLAP_POINTS = 1
OVERLAP_TURNOUTS = 2
OVERLAP_SIGNALS = 3
OVERLAP_WORDS = 4

# Bits of KIND.
AIR_SWITCH = 1
UNCHECKED = 1
ELECTRIC = 2
AUTOMATIC = 1
STANDING = 2
DIVERGES = 4
ENDS_AT_JUNCTION = 8
LEAVES_LAYOUT = 16

# Rows of the state. Timers count milliseconds.
FLAGS = 0
TIMER = 1
HOLDER = 2
ASPECT = 3
RESERVED_FOR = 3  # the train that may run into a section without a route; set between scans
EMERGENCY_TIMER = 3
OVERLAP_TIMER = 2
PASSED = 4
RELEASED = 5
OVERLAP = 6
ASKED_OVERLAP = 7
REFUSED_ELEMENT = 2
REFUSED_HOLDER = 3

# FLAGS of the box.
HOLDING = 1
LOW_AIR = 2
STARTED = 4
BAD_WIRING = 8
STOPPING_ALL = 16

# FLAGS of a yard: one of these, or none while no cut is near.
ADMITTED = 1
TOO_FAST = 2
TOO_CLOSE = 4
TOWARDS_DEPARTURE = 8
UNTIMED = 16
CAUGHT = 30
TIMING = 32
TAIL_IN = 64  # with ADMITTED: the cut has left the section before the retarder

# FLAGS of a section. All but OCCUPIED are worked out afresh in each scan.
OCCUPIED = 1
ROUTE_LOCKED = 2
OVERLAP_LOCKED = 4
START_LOCKED = 8  # for a train without a route: found at start-up, given authority, or a cut
SECTION_REPORT = 15
JUST_CLEARED = 16
ASKED_FOR_ROUTE = 32
ASKED_FOR_OVERLAP = 64
ASKED_FOR_RELEASE = 128

# FLAGS of points. The lowest two bits are the lever's position; neither means valves off.
POSITION = 3
INDICATED = 4
THROWING = 8
FAILED = 16
TRAILED = 32
UNPROVED = 64
HALF_PROVED = 128
RESTED_SHIFT = 8  # two bits: where the blades were last indicated
OPENED_SHIFT = 10  # two bits: the contacts seen to open since then
ON_PATH = 4096

# FLAGS of a signal, besides FAILED.
NOT_AT_STOP = 1
MAY_CLEAR = 2
ASKED_AS_ENTRY = 4
ASKED_AS_EXIT = 8
ASKED_AS_ONWARD = 32
COMMANDED_OFF = 64

# FLAGS of a route. A stretch uses HELD and EMERGENCY.
HELD = 1
SHOWING = 2
CANCELLED = 4
TIMED = 8
EMERGENCY = 16
ROUTE_REPORT = 31
WANTED = 32
CLEARED = 64
APPROACHED = 128
ENTERED = 256
ARRIVED = 512
BEYOND_WAS_CLEAR = 1024
