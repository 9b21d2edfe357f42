"""All that the box knows of each kind of element. The rules and the host's packer both use this.

Each kind lists what the layout says of it, then its wires, then what the box remembers. Timers
count milliseconds. The `reported` bits travel on the serial link, so they must stay as they are.
"""

from stellwerk_fw.rules import codes
from stellwerk_fw.rules.fields import (
    INPUTS,
    OUTPUTS,
    REPORT,
    STATE,
    TABLE,
    Element,
    Every,
    Link,
    List,
    Long,
    Path,
    Record,
    Remembered,
    Word,
)


class Section(Element):
    """A track circuit, or track that has none."""

    kind = Word(TABLE)
    # A train can leave it unseen.
    at_boundary = kind.flag(1)
    undetected = kind.flag(2, optional="undetected track")
    has_junction = kind.flag(4, optional="shunting")
    has_own_clear_ms = kind.flag(8, optional="own clear times")
    # Only where trains are remembered.
    neighbours = List["Neighbour"]()
    own_clear_ms = Long(optional="own clear times")

    inputs = Word(INPUTS)
    reads_clear = inputs.flag(codes.TRACK_CLEAR)
    report = Word(REPORT)

    flags = Word(STATE)
    occupied = flags.flag(1)
    route_locked = flags.flag(2)
    overlap_locked = flags.flag(4)
    # For a train that has no route: one found at start-up, one with an authority, or a cut.
    locked_for_train = flags.flag(8)
    lost = flags.flag(16)
    reported = flags.bits(31)
    asked_for_route = flags.flag(32)
    asked_for_overlap = flags.flag(64)
    asked = flags.flag(32 | 64)
    just_cleared = flags.flag(128)
    just_occupied = flags.flag(1 << 8)
    in_reach_of_stray = flags.flag(1 << 9)
    has_open_road = flags.flag(1 << 24)
    # These are worked out afresh in each scan.
    marked = flags.flag(2 | 4 | 8 | 32 | 64 | 128 | 1 << 8 | 1 << 9 | 1 << 24)
    startup_locked = flags.flag(1 << 10)
    # A vehicle is on it, or lately was, that may be running on a forgotten route.
    has_stray = flags.flag(1 << 11)
    releasing = flags.flag(1 << 12)
    # What is known of the vehicle on it: it came from next door, it has since left that
    # section, and it has been seen to go on into so many others.
    seen_to_enter = flags.flag(1 << 13)
    wholly_in = flags.flag(1 << 14)
    ways_out = flags.bits(7 << 15)
    # The train that may run into it without a route. The radio sets this between scans.
    reserved_for = flags.bits(63 << 18)
    reserved = flags.flag(63 << 18)
    clear_for_ms = Word(STATE)
    holder = Remembered["Route | None"]()
    release_timer_ms = Word(STATE)


class Points(Element):
    kind = Word(TABLE)
    unchecked = kind.flag(1, optional=True)
    electric = kind.flag(2, optional=True)
    by_hand = kind.flag(4, optional=True)
    sprung = kind.flag(8, optional=True)
    in_frame = kind.flag(16, optional="a frame")
    section = Link[Section]()
    # The others on its lever.
    linked = List["Points"](optional="tied points")
    # It stands for the name, so that latches outlive a renumbering.
    tag = Long()
    # These must lie normal before it is reversed.
    three_way = List["Points"](optional="tied points")

    inputs = Word(INPUTS)
    contacts = inputs.bits(codes.BOTH)
    outputs = Word(OUTPUTS)
    valves = outputs.bits(codes.BOTH)
    white_plus = outputs.flag(codes.WHITE_PLUS)
    white_minus = outputs.flag(codes.WHITE_MINUS)
    red = outputs.flag(codes.RED)
    lever_free = outputs.flag(codes.LEVER_FREE)
    report = Word(REPORT)

    flags = Word(STATE)
    # Normal or reverse. With neither, both valves are off.
    lever = flags.bits(codes.BOTH)
    indicated = flags.flag(4)
    throwing = flags.flag(8)
    failed = flags.flag(16)
    trailed = flags.flag(32)
    unproved = flags.flag(64)
    half_proved = flags.flag(128)
    reported = flags.bits(255)
    # Where the blades were last indicated, and the contacts that were seen to open since.
    rested = flags.bits(codes.BOTH << 8)
    normal_opened = flags.flag(1024)
    reverse_opened = flags.flag(2048)
    # A held route or its overlap runs over them, rather than being protected by them.
    on_path = flags.flag(1 << 12)
    # Where the route that is being asked for needs them, and that no overlap stands in its way.
    asked = flags.bits(codes.BOTH << 13)
    may_swing = flags.flag(1 << 15)
    # These are worked out afresh in each scan.
    marked = flags.flag(4 | 15 << 12)
    # Where throws are delayed: its motor has yet to start, and is still driven this way.
    waiting = flags.flag(1 << 16)
    driven = flags.bits(codes.BOTH << 17)
    # A lever of the frame holds them: a facing-point lock, or a signal's that is over.
    bolted = flags.flag(1 << 19)
    timer_ms = Word(STATE)
    holder = Remembered["Route | None"]()
    overlap_holder = Remembered["Route | None"]()


class Signal(Element):
    kind = Word(TABLE)
    unchecked = kind.flag(1, optional=True)
    # It stands at a boundary, or after undetected track. `section_in_rear` then means nothing.
    rear_is_unseen = kind.flag(2, optional=True)
    section_beyond = Link[Section]()
    # From where a driver may have seen it clear, and be unable to stop at it.
    approach = List[Section]()
    section_in_rear = Link[Section]()
    repeats = Link["Signal | None"](optional=True)
    also_repeats = List["Signal"](optional="distants for several")
    # On a junction signal's post, it repeats the exit of whichever of these is set.
    branches = List["Route"](optional="distants for several")
    # These lead a train away from the signals that it also repeats.
    turning_away = List["Route"](optional="distants for several")
    # The longest time to creep through the last section of a route that ends here.
    creep_s = Word(TABLE, optional="shunting")
    # Only a distant's.
    own_lever = Link["Lever | None"](optional="a frame")

    inputs = Word(INPUTS)
    proves_stop = inputs.flag(codes.STOP_PROVED)
    outputs = Word(OUTPUTS)
    report = Word(REPORT)
    reported_direction = report.bits(3 << 6)

    flags = Word(STATE)
    not_at_stop = flags.flag(1)
    failed = flags.flag(16)
    reported = flags.bits(1 | 16)
    has_route_wanted = flags.flag(2)
    asked_as_entry = flags.flag(4)
    asked_as_exit = flags.flag(8)
    asked_as_onward = flags.flag(32)
    asked = flags.flag(4 | 8 | 32)
    was_showing = flags.flag(64)
    # These are worked out afresh in each scan.
    marked = flags.flag(2 | 4 | 8 | 32 | 64)
    # On a single line: the signaller has put this automatic signal to stop.
    kept_at_stop = flags.flag(128)
    # Of the single line whose `keeper` it is: 1, 2, or 0 for neither.
    line_direction = flags.bits(3 << 8)
    # A shunt took that direction, and says nothing of what was on the line already.
    line_has_stray = flags.flag(1 << 10)
    # A train that was signalled up to it may still be moving.
    awaits_arrival = flags.flag(1 << 11)
    # A distant: all that it repeats was off in the last scan.
    could_clear = flags.flag(1 << 12)
    timer_ms = Word(STATE)
    # With no bit set, it is stop.
    aspect = Word(STATE)
    shows_proceed = aspect.flag(codes.PROCEED)
    shows_next_clear = aspect.flag(codes.NEXT_CLEAR)
    shows_diverging = aspect.flag(codes.DIVERGING)
    shows_shunt = aspect.flag(codes.SHUNT)
    lamps = aspect.bits(255)
    arrival_ms = Word(STATE)


class Neighbour(Record):
    """A section next door, and the signals at the joint that read from it and into it."""

    section = Link[Section]()
    signal_from = Link["Signal | None"]()
    signal_into = Link["Signal | None"]()
    # Those that have a leg at the joint, and how they lie for it.
    points = List["Need"]()
    # A shunt may cross the joint to stock that stands on one side of it.
    is_shunted_over = Word(TABLE, optional="shunting")


class Need(Record):
    """Points, and the position in which they are needed."""

    points = Link[Points]()
    position = Word(TABLE)


class FlankNeed(Need):
    protects = Link[Section]()


class Flank(Record):
    """What keeps other vehicles out of the side of a route, or of an overlap."""

    points = List[FlankNeed]()
    signals = List[Signal]()
    # The track up to those signals.
    space = List[Section](optional=True)


class Lead(Record):
    """Some route leads from one section straight into the other, if these points lie for it."""

    behind = Link[Section]()
    ahead = Link[Section]()
    points = List[Need]()


class Overlap(Record):
    """One way that the track can lie beyond a route's exit signal."""

    # Among its route's overlaps, from 1.
    choice = Word(TABLE)
    # The time to creep through the last section of its route.
    creep_s = Word(TABLE)
    signal = Link[Signal]()
    sections = List[Section]()
    sections_but_last = List[Section]()
    points = List[Need]()
    flank = Link["Flank | None"](optional=True)
    reversed_facing_points = List[Points]()
    # Where onward routes start: its own signal, and any that it passes.
    onward_signals = List[Signal]()


class PassedSignal(Record):
    """A shunt signal that a main route passes, with the route's track on each side of it."""

    signal = Link[Signal]()
    behind = List[Section]()
    ahead = List[Section]()
    points_ahead = List[Need]()


class LevelCrossing(Element):
    sections = List[Section]()
    close_ms = Long()
    own_lever = Link["Lever | None"](optional="a frame")

    inputs = Word(INPUTS)
    proves_closed = inputs.flag(codes.CLOSED_PROVED)
    outputs = Word(OUTPUTS)
    opens = outputs.flag(codes.OPEN_ROAD)
    report = Word(REPORT)

    flags = Word(STATE)
    told_to_close = flags.flag(1)
    closed = flags.flag(2)
    failed = flags.flag(4)
    reported = flags.bits(7)
    # It went on proving closed when it was told to open, so its contact may be welded.
    doubted = flags.flag(8)
    needed = flags.flag(16)
    # In the last scan it would have been closed without its lever.
    was_due = flags.flag(64)
    timer_ms = Word(STATE)


class Road(Record):
    """Where a route crosses one."""

    crossing = Link[LevelCrossing]()
    # Among its route's sections, the last that it lies on.
    step = Word(TABLE)
    # For an automatic signal: its approach as far back as other signals, and its route up to here.
    near_approach = List[Section]()
    up_to_road = List[Section]()


class SingleLine(Record):
    keeper = Link[Signal]()
    sections = List[Section]()
    # Those that end on it.
    routes = List["Route"]()


class LineUse(Record):
    line = Link[SingleLine]()
    direction = Word(TABLE)
    starts_on_it = Word(TABLE)


class Route(Element):
    row = 2 * codes.ROW

    kind = Word(TABLE)
    automatic = kind.flag(1, optional=True)
    # It is automatic, and set from start-up.
    standing = kind.flag(2, optional=True)
    diverges = kind.flag(4)
    ends_at_junction = kind.flag(8)
    leaves_layout = kind.flag(16)
    shunting = kind.flag(32, optional="shunting")
    # Some of its track has no track circuit: any, the first or the last; and that has points or
    # a road, or is the whole route.
    partly_unseen = kind.flag(64, optional="undetected track")
    starts_unseen = kind.flag(128, optional="undetected track")
    ends_unseen = kind.flag(1 << 8, optional="undetected track")
    ends_on_unseen_danger = kind.flag(1 << 9, optional="undetected track")
    entry = Link[Signal]()
    exit = Link["Signal | None"]()
    sections = Path[Section]()
    points = Path[Need](optional=True)
    section_count = Word(TABLE)
    # That of its entry signal, but for its own sections, which on an oval may be in it.
    approach = List[Section]()
    # Those that read onto its track from the other way.
    opposing_signals = Path[Signal]()
    flank = Link["Flank | None"](optional=True)
    overlaps = List[Overlap](optional=True)
    # As for points, if it is standing.
    tag = Long(optional=True)
    # Its sections; but for one with no track circuit, the next that has, or else the last.
    watched = Path[Section](optional="undetected track", otherwise=sections)
    # So many more of those are the same as the very last.
    unseen_at_end = Word(TABLE, optional="undetected track")
    first_watched = Link[Section](optional="shunting")
    passed_signals = List[PassedSignal](optional="shunting")
    # Of a shunt: those at which main routes end that run against it.
    met_signals = List[Signal](optional="shunting")
    roads = List[Road](optional="level crossings")
    single_line = Link["LineUse | None"](optional="single lines")
    own_lever = Link["Lever | None"](optional="a frame")
    # Facing-point locks and level crossings' levers, which must be pulled for it.
    released_by = List["Lever"](optional="a frame")

    report = Word(REPORT)

    flags = Word(STATE)
    held = flags.flag(1)
    showing = flags.flag(2)
    cancelled = flags.flag(4)
    timing_cancel = flags.flag(8)
    emergency = flags.flag(16)
    reported = flags.bits(31)
    # Its signal is to clear as soon as that is safe.
    wanted = flags.flag(32)
    has_cleared = flags.flag(64)
    approached = flags.flag(128)
    entered = flags.flag(1 << 8)
    # No train that has seen its signal clear can still be short of that signal.
    approach_freed = flags.flag(1 << 9)
    # What has been seen of its train, in the order in which that happens.
    started = flags.flag(1 << 10)
    in_sight = flags.flag(1 << 11)
    went_back = flags.flag(1 << 12)
    end_seen = flags.flag(1 << 13)
    arrived = flags.flag(1 << 14)
    beyond_was_clear = flags.flag(1 << 15)
    went_beyond = flags.flag(1 << 16)
    left_rear = flags.flag(1 << 17)
    knows_of_train = flags.flag(511 << 9)
    holds_line = flags.flag(1 << 18)
    dropped_ms = Word(STATE)
    timer_ms = Word(STATE)
    overlap_timer_ms = Word(STATE)
    # Counts of its sections, from the entry on.
    passed = Word(STATE)
    released = Word(STATE)
    # The `choice` of an overlap, or 0.
    held_overlap = Word(STATE)
    asked_overlap = Word(STATE)


class Rival(Record):
    lever = Link["Lever"]()
    way = Word(TABLE)


class Way(Record):
    """A route that a lever can ask for, with one of its overlaps."""

    # Among its lever's ways, from 1.
    number = Word(TABLE)
    route = Link[Route]()
    overlap = Word(TABLE)
    # The lever takes the way for which these lie.
    selected_by = List[Need]()
    # It moves none of these.
    must_lie = List[Need]()
    rivals = List[Rival]()
    locked_points = List[Points]()
    locked_levers = List["Lever"]()


class Lever(Element):
    """One of a frame's. It has one of the next five, or is spare; but ways go with a signal."""

    points = Link["Points | None"]()
    signal = Link["Signal | None"]()
    ways = List[Way]()
    crossing = Link["LevelCrossing | None"]()
    bolts = List[Points]()
    # The levers of those points.
    bolted_levers = List["Lever"]()

    inputs = Word(INPUTS)
    reads_pulled = inputs.flag(codes.PULLED)
    outputs = Word(OUTPUTS)
    unlocked = outputs.flag(codes.UNLOCKED)
    report = Word(REPORT)

    flags = Word(STATE)
    pulled = flags.flag(1)
    at_check_lock = flags.flag(2)
    # A real lever that does not stand where the box has it.
    misplaced = flags.flag(32)
    reported = flags.bits(1 | 2 | 32)
    # Where a real lever stood before the movement that is being timed.
    stood_pulled = flags.flag(64)
    timer_ms = Word(STATE)
    # The `number` of its way, until it is back and through its check lock; else 0.
    way = Word(STATE)
    locked_by = Remembered["Lever | None"]()


class Yard(Element):
    """One track of a gravity yard. Its lists are in running order."""

    row = 2 * codes.ROW

    route = Link[Route]()
    retarder = Link[Section]()
    before_trap = Link[Section]()
    before_retarder = Link[Section]()
    # A cut that runs the trap in less is too fast.
    quickest_ms = Word(TABLE)
    trap_to_retarder = List[Section]()
    past_trap = List[Section]()
    past_retarder = List[Section]()
    # From its signal up to the last crossing.
    run_to_crossings = List[Section]()
    crossings = List[Section]()

    outputs = Word(OUTPUTS)
    lets_through = outputs.flag(codes.LET_THROUGH)
    report = Word(REPORT)

    phase = Word(STATE)
    admitted = phase.flag(codes.ADMITTED)
    caught = phase.flag(codes.TOO_FAST | codes.TOO_CLOSE | codes.TOWARDS_DEPARTURE | codes.UNTIMED)
    reported = phase.bits(31)
    timing = phase.flag(codes.TIMING)
    # The admitted cut has left the section before the retarder.
    tail_in = phase.flag(64)
    timer_ms = Word(STATE)


class SignalBox(Element):
    """The box itself, which is element 0. The others follow in the order given here."""

    row = 6 * codes.ROW

    table_format = Word(TABLE)
    layout_checksum = Long()
    # A bit for each optional field that the layout uses.
    uses = Long()
    yards = Every[Yard](optional=True)
    sections = Every[Section]()
    points = Every[Points](optional=True)
    signals = Every[Signal]()
    routes = Every[Route]()
    kind = Word(TABLE)
    has_air_switch = kind.flag(1, optional=True)
    has_power_input = kind.flag(2, optional=True)
    remembers_trains = kind.flag(4, optional=True)
    has_choice_of_overlaps = kind.flag(8, optional=True)
    has_shunting = kind.flag(16, optional="shunting")
    delays_throws = kind.flag(32, optional="delayed throws")
    has_frame = kind.flag(64, optional="a frame")
    scan_ms = Word(TABLE)
    trail_ms = Word(TABLE)
    clear_ms = Long()
    throw_ms = Long()
    signal_ms = Long()
    overlap_ms = Long()
    release_ms = Long()
    startup_ms = Long()
    # In an order that has every route's leads in running order.
    leads = List[Lead](optional=True)
    stagger_ms = Word(TABLE, optional="delayed throws")
    # They are numbered between the yards and the sections.
    level_crossings = Every[LevelCrossing](optional="level crossings")
    single_lines = List[SingleLine](optional="single lines")
    # The automatic routes on those.
    followers = List[Route](optional="single lines")
    # They are numbered between the level crossings and the sections.
    levers = Every[Lever](optional="a frame")

    inputs = Word(INPUTS)
    reads_air_ok = inputs.flag(codes.AIR_OK)
    reads_wiring_fault = inputs.flag(codes.WIRING_FAULT)
    reads_all_stop = inputs.flag(codes.ALL_STOP)
    reads_track_power = inputs.flag(codes.TRACK_POWER)
    reads_frame_out = inputs.flag(codes.FRAME_OUT)
    has_real_levers = inputs.flag(codes.REAL_LEVERS)
    outputs = Word(OUTPUTS)
    bell = outputs.flag(codes.BELL)
    report = Word(REPORT)

    flags = Word(STATE)
    in_startup_hold = flags.flag(1)
    air_low = flags.flag(2)
    started = flags.flag(4)
    wiring_faulty = flags.flag(8)
    stopping_all = flags.flag(16)
    # The track has no power, or its detectors have yet to settle.
    track_is_dead = flags.flag(32)
    # While it is switched out, all is worked as if there were none.
    frame_is_out = flags.flag(512)
    # The command that is being weighed comes from a lever.
    lever_is_asking = flags.flag(1024)
    # In the last scan, a real lever may have read as back only because its chip was lost.
    was_faulty = flags.flag(2048)
    reported = flags.bits(1 | 2 | 8 | 16 | 32)
    # These three only save looking.
    any_signal_failed = flags.flag(64)
    any_startup_lock = flags.flag(128)
    any_section_releasing = flags.flag(256)
    timer_ms = Word(STATE)
    powered_ms = Word(STATE)
    # What stood in the way of the last command, and the route that held that.
    obstacle = Remembered[Element]()
    obstacle_holder = Remembered["Element | None"]()
    since_motor_ms = Word(STATE)
    # What the box would ask of itself in the next scan, if nobody asks for anything else.
    own_request = Word(STATE)
    own_command = own_request.bits(7)
    own_target = Remembered["Element | None"]()
    # What that lever asks of the rest of the box, and with which overlap.
    lever_command = Word(STATE)
    lever_target = Remembered[Element]()
    lever_overlap = Word(STATE)


box = SignalBox()
