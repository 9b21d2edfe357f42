"""The serial protocol's numbers and message layouts; docs/protocol.md describes them."""

VERSION = 1
HEADER = "<BBIH"  # version, kind, session, sequence
HEADER_BYTES = 8

HELLO = 1
COMMAND = 2
STATUS = 3
LOG = 4
MAINTAIN = 5
METER = 6
TIMERS = 7
BEAT = 8
BELLS = 9
# Only bench builds take these: the first two a box, the others an onboard unit.
FIELD = 16
RADIO = 17
CYCLE = 18
MARSHAL = 21
PLACE = 19
RESTART = 20  # a box again
GRANT = 22  # likewise
BLOCK = 23  # likewise
NOTE = 24  # likewise
REPLY = 128
ERROR = 255

HELLO_REPLY = "<IB"  # checksum of the tables, these flags; then the interpreter's name
BENCH = 1
ONBOARD = 2
NOT_PROVED = 4
COMMAND_REQUEST = "<BH"  # command, element
COMMAND_REPLY = "<BHH"  # reason, element in the way, route that holds it
STATUS_REPLY = "<4I"  # three counters, log entries written; then outputs and report
LOG_REQUEST = "<I"  # the first serial number wanted
METER_REPLY = "<5I"  # scans, the longest in us, the latest start in ms, bytes allocated, heap free
MOST_TIMERS = 8  # so many elements may be asked for at once, each as "<H"
TIMER_REPLY = "<BI"  # for each element: one of these kinds, and the ms for which that has run
NO_TIMER = 0
STARTUP_TIMER = 1
RELEASE_TIMER = 2
OVERLAP_TIMER = 3
ARRIVAL_TIMER = 4
STANDING_STILL = 5
FIELD_REQUEST = "<IHH"  # idle ms, ms per scan, most scans; then inputs
FIELD_REPLY = "<HB"  # scans run, 1 if more would change nothing; then as for STATUS
GRANT_REQUEST = "<BBHBIffff"  # the train; then as its report by radio, from the flags on
GRANT_REPLY = "<BBIfB"  # 1 if a lock changed; then as an authority by radio, from the ways on
BLOCK_REQUEST = "<I8s"  # ms that have passed, the epoch of this start; then the bytes heard
BLOCK_REPLY = "<BHI"  # these flags, ms with nothing to do, bell codes; then bytes to send
HAS_CHANGED = 1
HAS_NOTES = 2
BELL_ENTRY = "<IIHB8s"  # its number, seconds since start-up, line, 1 if heard, beats in each group

DISPLAY_REPLY = "<HB10f"  # outputs, message, speeds and distances; for CYCLE, then what it sends
CYCLE_REQUEST = "<IIIBI"  # now in us, pulses, last edge in us, switches, tag; then what it hears
PLACE_REQUEST = "<f"  # the head's metres to the end of its way; then the ways from the tail on

WRONG_VERSION = 1
NO_SESSION = 2
OUT_OF_ORDER = 3
MALFORMED = 4
UNKNOWN_KIND = 5
BUSY = 6
