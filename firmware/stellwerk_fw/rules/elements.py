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
    at_boundary = kind.flag()
    undetected = kind.flag(optional="undetected track")
    has_junction = kind.flag(optional="shunting")
    has_own_clear_ms = kind.flag(optional="own clear times")
    # Axle counters or spot sensors tell whether it is clear.
    counted = kind.flag(optional="counted sections")
    is_deck = kind.flag(optional="decks")
    # As for points.
    tag = Long(optional="stored sections")
    # Only where trains are remembered.
    neighbours = List["Neighbour"]()
    own_clear_ms = Long(optional="own clear times")

    inputs = Word(INPUTS)
    reads_clear = inputs.flag(codes.TRACK_CLEAR)
    count_is_unknown = inputs.flag(codes.COUNT_UNKNOWN)
    sensor_is_in_use = inputs.flag(codes.SENSOR_IN_USE)
    last_count_was_inward = inputs.flag(codes.LAST_COUNT_INWARD)
    outputs = Word(OUTPUTS)
    zeroes_count = outputs.flag(codes.ZERO_COUNT)
    tells_of_placing = outputs.flag(codes.STOCK_PLACED)
    tells_of_lifting = outputs.flag(codes.STOCK_LIFTED)
    report = Word(REPORT)
    reported_as_unknown = report.flag(128)
    reported_as_locked = report.flag(8)

    flags = Word(STATE)
    occupied = flags.flag(1)
    route_locked = flags.flag(2)
    overlap_locked = flags.flag(4)
    # For a train that has no route: one found at start-up, one with an authority, or a cut.
    locked_for_train = flags.flag(8)
    lost = flags.flag(16)
    reported = flags.all_of(occupied, route_locked, overlap_locked, locked_for_train, lost)
    asked_for_route = flags.flag()
    asked_for_overlap = flags.flag()
    asked = flags.any_of(asked_for_route, asked_for_overlap)
    just_cleared = flags.flag()
    just_occupied = flags.flag()
    in_reach_of_stray = flags.flag()
    has_open_road = flags.flag()
    # These are worked out afresh in each scan.
    marked = flags.any_of(
        route_locked,
        overlap_locked,
        locked_for_train,
        asked,
        just_cleared,
        just_occupied,
        in_reach_of_stray,
        has_open_road,
    )
    startup_locked = flags.flag()
    # A vehicle is on it, or lately was, that may be running on a forgotten route.
    has_stray = flags.flag()
    releasing = flags.flag()
    # That release was asked for empty track, so it goes back to each vehicle that locks this.
    seeks_strays = flags.flag()
    # What stands on it has been released, though another vehicle's lock may still cover it.
    is_spared = flags.flag()
    # In the last scan, a stray could still run into it.
    awaits_stray = flags.flag()
    # What is known of the vehicle on it: it came from next door, it has since left that
    # section, and it has been seen to go on into so many others.
    seen_to_enter = flags.flag()
    wholly_in = flags.flag()
    ways_out = flags.number(7)
    # The train that may run into it without a route. The radio sets this between scans.
    reserved_for = flags.number(63)
    reserved = flags.any_of(reserved_for)
    # It has no track circuit, and a train that may have gone in has not been seen to come out.
    hides_train = flags.flag()
    may_hold_train = flags.any_of(occupied, hides_train)
    # It follows undetected track, and what is on it has been seen to reach the next section.
    has_run_on = flags.flag()
    clear_for_ms = Word(STATE)
    holder = Remembered["Route | None"]()

    notes = Word(STATE)
    release_timer_ms = notes.number(codes.LONGEST_TIMER_MS)
    # It hides a train, or would if the power went now and a train ran on.
    may_come_to_hide = notes.flag()
    # A shunt was let in to what it hides, so one train that comes out does not empty it.
    may_hide_more = notes.flag()
    # It lies at a boundary, and a train that came in there is still on the way to its signal.
    has_let_in = notes.flag()
    stored = notes.all_of(may_come_to_hide, may_hide_more, has_let_in)
    # It follows undetected track, and has been occupied since a train came into its route.
    has_shown_train = notes.flag()
    # What it hides is a shunt that the signaller has seen finish there.
    hides_shunt = notes.flag()
    # The release that is being timed is the signaller's word that this counted section is empty.
    zeroing = notes.flag()


class Points(Element):
    kind = Word(TABLE)
    unchecked = kind.flag(optional=True)
    electric = kind.flag(optional=True)
    by_hand = kind.flag(optional=True)
    sprung = kind.flag(optional=True)
    in_frame = kind.flag(optional="a frame")
    at_ground_frame = kind.flag(optional="ground frames")
    throws_quietly = kind.flag(optional=True)
    section = Link[Section]()
    # The others on its lever.
    linked = List["Points"](optional="tied points")
    # It stands for the name, so that latches outlive a renumbering.
    tag = Long()
    # These must lie normal before it is reversed.
    three_way = List["Points"](optional="tied points")
    # All of its ground frame's. It is among them.
    given_with = List["Points"](optional="ground frames")

    inputs = Word(INPUTS)
    contacts = inputs.bits(codes.BOTH)
    outputs = Word(OUTPUTS)
    valves = outputs.bits(codes.BOTH)
    white_plus = outputs.flag(codes.WHITE_PLUS)
    white_minus = outputs.flag(codes.WHITE_MINUS)
    red = outputs.flag(codes.RED)
    lever_free = outputs.flag(codes.LEVER_FREE)
    frame_free = outputs.flag(codes.FRAME_FREE)
    shown_as_given = outputs.flag(codes.FRAME_IS_GIVEN)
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
    reported = flags.all_of(lever, indicated, throwing, failed, trailed, unproved, half_proved)
    # Where the blades were last indicated, and the contacts that were seen to open since.
    rested = flags.number(codes.BOTH)
    normal_opened = flags.flag()
    reverse_opened = flags.flag()
    # A held route or its overlap runs over them, rather than being protected by them.
    on_path = flags.flag()
    # Where the route that is being asked for needs them, and that no overlap stands in its way.
    asked = flags.number(codes.BOTH)
    may_swing = flags.flag()
    # Of hand points: a main route holds them, and not only shunts.
    held_for_train = flags.flag()
    # These are worked out afresh in each scan.
    marked = flags.any_of(indicated, on_path, asked, may_swing, held_for_train)
    # So many block lines have them in the overlap for a train that is accepted.
    kept_for_lines = flags.number(3)
    # Where throws are delayed: its motor has yet to start, and is still driven this way.
    waiting = flags.flag()
    driven = flags.number(codes.BOTH)
    # A lever of the frame holds them: a facing-point lock, or a signal's that is over.
    bolted = flags.flag()
    # The shunter at their ground frame may work them.
    given = flags.flag()
    timer_ms = Word(STATE)
    holder = Remembered["Route | None"]()
    overlap_holder = Remembered["Route | None"]()


class Position(Element):
    """A place at which a deck can stand. They are numbered just after the levers."""

    # What its track then joins, at each end.
    first_road = Link["Section | None"]()
    second_road = Link["Section | None"]()

    inputs = Word(INPUTS)
    proves_aligned = inputs.flag(codes.ALIGNED)
    outputs = Word(OUTPUTS)
    is_driven_to = outputs.flag(codes.MOVE_HERE)
    report = Word(REPORT)
    is_chosen = report.flag(1)


class Deck(Element):
    """The moving track of a turntable, a traverser or a sector plate.

    They are numbered after the points, and are logged and stored as those are. So `tag` and the
    `reported` bits must lie where those of points do.
    """

    kind = Word(TABLE)
    unchecked = kind.flag()
    by_hand = kind.flag()
    section = Link[Section]()
    positions = List[Position]()
    tag = Long()
    move_ms = Long()

    report = Word(REPORT)

    flags = Word(STATE)
    # A vehicle may stand across that end.
    first_end_fouled = flags.flag(1)
    second_end_fouled = flags.flag(2)
    fouled = flags.any_of(first_end_fouled, second_end_fouled)
    aligned = flags.flag(4)
    moving = flags.flag(8)
    failed = flags.flag(16)
    trailed = flags.flag(32)
    unproved = flags.flag(64)
    reported = flags.all_of(fouled, aligned, moving, failed, trailed, unproved)
    # In this move, the contact that is to end it has been seen open.
    has_opened = flags.flag()
    # A held route runs over that end: one that has the deck in it, or one that starts from it.
    first_end_entered = flags.flag()
    second_end_entered = flags.flag()
    first_end_left = flags.flag()
    second_end_left = flags.flag()
    first_end_crossed = flags.any_of(first_end_entered, first_end_left)
    second_end_crossed = flags.any_of(second_end_entered, second_end_left)
    timer_ms = Word(STATE)
    holder = Remembered["Route | None"]()
    # Where it was last sent, or found.
    position = Remembered["Position | None"]()


class DeckUse(Record):
    """A route runs onto a deck, or starts from it."""

    deck = Link[Deck]()
    # Any of these will do, and it is sent to the first.
    positions = List[Position]()
    first_choice = Link[Position]()
    # It is held as long as this one of the route's sections.
    step = Word(TABLE)
    kind = Word(TABLE)
    starts_on_it = kind.flag()
    crosses_first_end = kind.flag()
    crosses_second_end = kind.flag()


class Signal(Element):
    kind = Word(TABLE)
    unchecked = kind.flag(optional=True)
    # It stands at a boundary, or after undetected track. `section_in_rear` then means nothing.
    rear_is_unseen = kind.flag(optional=True)
    may_be_met = kind.flag(optional="meetings")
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
    # The undetected track in rear, on which a train that waits here is remembered.
    berth = List[Section](optional="hidden trains")

    inputs = Word(INPUTS)
    proves_stop = inputs.flag(codes.STOP_PROVED)
    outputs = Word(OUTPUTS)
    report = Word(REPORT)
    reported_direction = report.bits(3 << 6)

    flags = Word(STATE)
    not_at_stop = flags.flag(1)
    failed = flags.flag(16)
    reported = flags.all_of(not_at_stop, failed)
    has_route_wanted = flags.flag()
    asked_as_entry = flags.flag()
    asked_as_exit = flags.flag()
    asked_as_onward = flags.flag()
    asked = flags.any_of(asked_as_entry, asked_as_exit, asked_as_onward)
    was_showing = flags.flag()
    # A held main route leads a train up to it.
    is_led_to = flags.flag()
    # These are worked out afresh in each scan.
    marked = flags.any_of(has_route_wanted, asked, was_showing, is_led_to)
    # A train has been let in as far as this, and has not gone on.
    expects_train = flags.flag()
    # On a single line: the signaller has put this automatic signal to stop.
    kept_at_stop = flags.flag()
    # Of the single line whose `keeper` it is: 1, 2, or 0 for neither.
    line_direction = flags.number(2)
    # A shunt took that direction, and says nothing of what was on the line already.
    line_has_stray = flags.flag()
    # A train that was signalled up to it may still be moving.
    awaits_arrival = flags.flag()
    # A distant: all that it repeats was off in the last scan.
    could_clear = flags.flag()
    timer_ms = Word(STATE)
    # With no bit set, it is stop.
    aspect = Word(STATE)
    shows_proceed = aspect.flag(codes.PROCEED)
    shows_next_clear = aspect.flag(codes.NEXT_CLEAR)
    shows_diverging = aspect.flag(codes.DIVERGING)
    shows_shunt = aspect.flag(codes.SHUNT)
    lamps = aspect.all_of(shows_proceed, shows_next_clear, shows_diverging, shows_shunt)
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


class Sensor(Record):
    """An axle counter's head, or a spot sensor. Only `box/counting/` reads this."""

    # The sections that it serves, and the signals at its joint that read out of each.
    first = Link["Section | None"]()
    second = Link["Section | None"]()
    out_of_first = Link["Signal | None"]()
    out_of_second = Link["Signal | None"]()
    # How long a spot sensor must see nothing before its train has passed. A head has 0.
    gap_ms = Word(TABLE)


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


class Entrance(Record):
    """The way from a boundary to the first signals that face a train which comes in there."""

    # Where that train is first seen.
    section = Link[Section]()
    # Routes lead into it from these.
    next_sections = List[Section]()
    sections = List[Section]()
    leads = List[Lead]()
    signals = List[Signal]()
    # Routes use it too, so a vehicle on it need not have come in.
    is_shared = Word(TABLE)


class DarkStretch(Record):
    """Sections in a row that have no track circuit, as one route runs through or out of them."""

    sections = List[Section]()
    # Among that route's sections, its first and its last.
    first_step = Word(TABLE)
    last_step = Word(TABLE)
    # The detected sections from which the train goes in, and onto which it comes out and runs on.
    before = Link["Section | None"]()
    after = Link["Section | None"]()
    further = Link["Section | None"]()
    # How the points lie from it to `further`.
    points = List[Need]()
    kind = Word(TABLE)
    # No train need ever be seen to come out: the route ends on it, and at no signal.
    is_dead_end = kind.flag()
    # The train cannot be seen to run on from `after`, as that leads out of sight again.
    is_glimpsed = kind.flag()


class Escape(Record):
    """Routes in a row that take a train off a single line."""

    routes = List["Route"]()


class Meeting(Record):
    """A signal that faces another, with no place between where their trains could pass."""

    signal = Link[Signal]()
    # For the train at either of them.
    escapes = List[Escape]()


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
    kind = Word(TABLE, optional="warning times")
    unchecked = kind.flag(optional="warning times")
    allows_call_on = kind.flag(optional="warning times")

    inputs = Word(INPUTS)
    proves_closed = inputs.flag(codes.CLOSED_PROVED)
    outputs = Word(OUTPUTS)
    opens = outputs.flag(codes.OPEN_ROAD)
    report = Word(REPORT)

    flags = Word(STATE)
    told_to_close = flags.flag(1)
    closed = flags.flag(2)
    failed = flags.flag(4)
    reported = flags.all_of(told_to_close, closed, failed)
    # It went on proving closed when it was told to open, so its contact may be welded.
    doubted = flags.flag()
    needed = flags.flag()
    # In the last scan it would have been closed without its lever.
    was_due = flags.flag()
    # It has been told to close for the whole of `close_ms`.
    has_warned = flags.flag()
    timer_ms = Word(STATE)
    warning_ms = Word(STATE)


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
    automatic = kind.flag(optional=True)
    # It is automatic, and set from start-up.
    standing = kind.flag(optional=True)
    diverges = kind.flag()
    ends_at_junction = kind.flag()
    leaves_layout = kind.flag()
    shunting = kind.flag(optional="shunting")
    # Some of its track has no track circuit: any, the first or the last; and that has points or
    # a road, or is the whole route.
    partly_unseen = kind.flag(optional="undetected track")
    starts_unseen = kind.flag(optional="undetected track")
    ends_unseen = kind.flag(optional="undetected track")
    ends_on_unseen_danger = kind.flag(optional="undetected track")
    entry = Link[Signal]()
    exit = Link["Signal | None"]()
    sections = Path[Section]()
    points = Path[Need](optional=True)
    section_count = Word(TABLE)
    # That of its entry signal, but for its own sections, which on an oval may be in it, and for
    # undetected track on which no train runs towards it.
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
    # Of a shunt: so many of its sections have points, a crossing or a road still ahead.
    steps_before_danger = Word(TABLE, optional="shunting")
    # Of a shunt: those at which main routes end that run against it.
    met_signals = List[Signal](optional="shunting")
    roads = List[Road](optional="level crossings")
    single_line = Link["LineUse | None"](optional="single lines")
    own_lever = Link["Lever | None"](optional="a frame")
    # Facing-point locks and level crossings' levers, which must be pulled for it.
    released_by = List["Lever"](optional="a frame")
    dark_stretches = List[DarkStretch](optional="hidden trains")
    # The berth of its entry signal.
    dark_rear = Link["DarkStretch | None"](optional="hidden trains")
    # Those of its exit signal.
    meetings = List[Meeting](optional="meetings")
    # The user keeps these apart from it.
    excludes = List["Route"](optional="own locking")
    # It ends at that line's boundary.
    block_line = Link["BlockLine | None"](optional="block lines")
    decks = List[DeckUse](optional="decks")

    report = Word(REPORT)

    flags = Word(STATE)
    held = flags.flag(1)
    showing = flags.flag(2)
    cancelled = flags.flag(4)
    timing_cancel = flags.flag(8)
    emergency = flags.flag(16)
    reported = flags.all_of(held, showing, cancelled, timing_cancel, emergency)
    # Its signal is to clear as soon as that is safe.
    wanted = flags.flag()
    # The stages of its life; see `codes.py`. `passage.py` has the rule for each step.
    driver = flags.stages(codes.APPROACHED)
    train = flags.stages(codes.ARRIVED)
    beyond = flags.stages(codes.GONE)
    # No train that has seen its signal clear can still be short of that signal.
    approach_freed = flags.flag()
    # The train has been seen, or its way through undetected track, ever since it entered.
    in_sight = flags.flag()
    went_back = flags.flag()
    # It has gone from behind the signal into undetected track.
    left_rear = flags.flag()
    sightings = flags.any_of(beyond, approach_freed, in_sight, went_back, left_rear)
    holds_line = flags.flag()
    # The signaller has called its shunt on; and each road still ahead is closed, or may be passed.
    called_on = flags.flag()
    may_pass_roads = flags.flag()
    # The signaller has seen its shunt finish. It waits only for its signal to prove stop.
    completed = flags.flag()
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
    # It works these too, whichever the points select.
    more_signals = List[Signal](optional="own locking")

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
    reported = flags.all_of(pulled, at_check_lock, misplaced)
    # Where a real lever stood before the movement that is being timed.
    stood_pulled = flags.flag()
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
    reported = phase.all_of(admitted, caught)
    timing = phase.flag(codes.TIMING)
    # The admitted cut has left the section before the retarder.
    tail_in = phase.flag()
    timer_ms = Word(STATE)


class Arrival(Record):
    """A route from a block line's home signal."""

    route = Link[Route]()
    # The first of its sections that has a detector.
    first = Link["Section | None"]()
    # The train runs on beyond that, so its tail is seen to pass.
    shows_tail = Word(TABLE)


class BlockLine(Element):
    """This end of a line to the next box. Its first number is for wires, the next for the link."""

    row = 3 * codes.ROW

    # As for points. `notes` are stored under the next.
    tag = Long()
    kind = Word(TABLE)
    automatic = kind.flag()
    has_token = kind.flag()
    sends = kind.flag()
    receives = kind.flag()
    # The section at the boundary.
    last = Link[Section]()
    departures = List[Route]()
    # From the boundary up to the home signal.
    way_in = List[Section]()
    home = Link["Signal | None"]()
    arrivals = List[Arrival]()
    overlaps = List[Overlap]()
    meetings = List[Meeting]()
    # Those that start at the home signal, or in its overlap.
    onward_routes = List[Route]()
    # Each of these takes in a whole overlap, so it may move the points of another.
    swinging_routes = List[Route]()
    # The box sets this by itself for each train that is coming.
    passed_on_by = Link["Route | None"]()
    # The departures that are so set, which wait as long as the answer is no.
    patient_routes = List[Route]()
    # The time for a train to stop at the home signal, from when it is seen there.
    stop_ms = Long()

    inputs = Word(INPUTS)
    reads_token_drawn = inputs.flag(codes.TOKEN_DRAWN)
    reads_token_returned = inputs.flag(codes.TOKEN_RETURNED)
    has_real_tokens = inputs.flag(codes.REAL_TOKENS)
    is_linked = inputs.flag(codes.LINKED)
    # Where offers cross, this end's stands.
    is_senior = inputs.flag(codes.SENIOR)
    # The other end's `told`, as it lately was.
    heard = Word(INPUTS)
    heard_going = heard.bits(7)
    heard_coming = heard.bits(3 << 3)
    heard_repair = heard.bits(3 << 5)
    is_declined = heard.flag(128)

    outputs = Word(OUTPUTS)
    shows_going_clear = outputs.flag(codes.GOING_CLEAR)
    shows_going_train = outputs.flag(codes.GOING_TRAIN)
    shows_coming_clear = outputs.flag(codes.COMING_CLEAR)
    shows_coming_train = outputs.flag(codes.COMING_TRAIN)
    shows_offer = outputs.flag(codes.TRAIN_OFFERED)
    frees_token = outputs.flag(codes.TOKEN_FREE)
    said = Word(OUTPUTS)
    says_no = said.flag(128)

    report = Word(REPORT)
    reported_notes = Word(REPORT)
    reported_flags = Word(REPORT)

    # This and `notes` are stored whole, so each begins a row of the state.
    told = Word(STATE)
    going = told.bits(7)
    coming = told.bits(3 << 3)
    repair = told.bits(3 << 5)
    flags = Word(STATE)
    # The signaller has offered a train, and it has yet to go.
    has_offered = flags.flag(1)
    # The way in is locked, and line clear waits for the points of the overlap.
    is_accepting = flags.flag(2)
    declines = flags.flag(4)
    releasing = flags.flag(8)
    was_linked = flags.flag(16)
    other_end_doubts = flags.flag(32)
    # The signaller has put back the signal that passes trains on.
    holds_back = flags.flag(64)
    keeps_overlap = flags.flag(128)
    # How long the train that is coming has been seen at the home signal.
    waited_ms = Word(STATE)
    retry_ms = Word(STATE)
    notes = Word(STATE)
    # A signal has come off onto the line, and its route is still held.
    is_signalled = notes.flag(1)
    # A shunt has gone out onto the line, and has not been seen to come back.
    is_blocked_back = notes.flag(2)
    arrival = notes.bits(3 << 2)
    token_is_out = notes.flag(16)
    token_is_back = notes.flag(32)
    # This end's detectors have shown the train that is going or coming.
    has_shown_train = notes.flag(64)
    # On an automatic line, since all of the train was past that signal.
    arriving_ms = Word(STATE)
    passing = Word(STATE)
    # The route that passes trains on was held in the last scan, and was to stay so.
    was_passing_on = passing.flag()
    # Its signal was off when the power went, and its train has yet to be found.
    may_have_passed = passing.flag()


class SignalBox(Element):
    """The box itself, which is element 0. The others follow in the order given here."""

    row = 6 * codes.ROW

    table_format = Word(TABLE)
    layout_checksum = Long()
    # A bit for each optional field that the layout uses.
    uses = Long()
    more_uses = Word(TABLE)
    yards = Every[Yard](optional=True)
    sections = Every[Section]()
    points = Every[Points](optional=True)
    signals = Every[Signal]()
    routes = Every[Route]()
    kind = Word(TABLE)
    has_air_switch = kind.flag(optional=True)
    has_power_input = kind.flag(optional=True)
    remembers_trains = kind.flag(optional=True)
    has_choice_of_overlaps = kind.flag(optional=True)
    has_shunting = kind.flag(optional="shunting")
    delays_throws = kind.flag(optional="delayed throws")
    has_frame = kind.flag(optional="a frame")
    stores_sections = kind.flag(optional="stored sections")
    has_hidden_trains = kind.flag(optional="hidden trains")
    has_meetings = kind.flag(optional="meetings")
    has_call_on = kind.flag(optional="warning times")
    has_lines = kind.flag(optional="block lines")
    has_counters = kind.flag(optional="counted sections")
    has_decks = kind.flag(optional="decks")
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
    entrances = List[Entrance](optional="entrances")
    # Those that have a dark stretch.
    dark_routes = List[Route](optional="hidden trains")
    # They are numbered just before the sections.
    lines = Every[BlockLine](optional="block lines")
    sensors = List[Sensor](optional="counted sections")
    decks = Every[Deck](optional="decks")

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
    wiring_faulty = flags.flag(8)
    stopping_all = flags.flag(16)
    # The track has no power, or its detectors have yet to settle.
    track_is_dead = flags.flag(32)
    reported = flags.all_of(in_startup_hold, air_low, wiring_faulty, stopping_all, track_is_dead)
    started = flags.flag()
    # While it is switched out, all is worked as if there were none.
    frame_is_out = flags.flag()
    # The command that is being weighed comes from a lever.
    lever_is_asking = flags.flag()
    # In the last scan, a real lever may have read as back only because its chip was lost.
    was_faulty = flags.flag()
    # These three only save looking.
    any_signal_failed = flags.flag()
    any_startup_lock = flags.flag()
    any_section_releasing = flags.flag()
    timer_ms = Word(STATE)
    powered_ms = Word(STATE)
    # What stood in the way of the last command, and the route that held that.
    obstacle = Remembered[Element]()
    obstacle_holder = Remembered["Element | None"]()
    since_motor_ms = Word(STATE)
    # What the box would ask of itself in the next scan, if nobody asks for anything else.
    own_request = Word(STATE)
    own_command = own_request.number(codes.TRAIN_OUT)
    own_target = Remembered["Element | None"]()
    # What that lever asks of the rest of the box, and with which overlap.
    lever_command = Word(STATE)
    lever_target = Remembered[Element]()
    lever_overlap = Word(STATE)


box = SignalBox()
