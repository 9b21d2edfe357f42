"""A board remembers its last test. This undoes that, as a signaller would."""

from collections.abc import Iterator

from stellwerk._common.link import LinkError
from stellwerk._describing.layout.model import Lie
from stellwerk._operating.clients.status import Command
from stellwerk._simulating.railway.lineside import THROW_MS, longest_closing_ms
from stellwerk._simulating.rig.rig import Rig

_MOST_ROUNDS = 4


def make_ready(rig: Rig) -> None:
    """For each of the rig's boxes, from its start-up."""
    layouts = [post.layout for post in rig.posts]
    rig.run(round(1000 * max(max(each.startup_s, each.timing.signal_s) for each in layouts)))
    for post in rig.posts:
        with rig.at(post):
            if not rig.run(3000, until=lambda: not rig.status.starting_up):
                raise LinkError("the box does not finish its start-up hold")
    if rig.status.has_lost_chip:
        raise LinkError("the board says that it cannot reach the chips that the fixture plays")
    for step in (_await_links, _release_track, _prove_points, _align_decks, _set_standing):
        for post in rig.posts:
            with rig.at(post):
                step(rig)


def _insist(rig: Rig, command: Command) -> None:
    if refusal := rig.command(command):
        raise LinkError(f"the board cannot be made ready: {command} is refused, for {refusal}")


def _await_links(rig: Rig) -> None:
    for name in rig.post.layout.block_lines:
        if not rig.run(10_000, until=lambda n=name: rig.status.block(n).is_linked):  # type: ignore[misc]
            raise LinkError(f"the board finds no link on line {name}; has it the key that is here?")


def _left_over(rig: Rig) -> Iterator[tuple[Command, ...]]:
    """For each thing that is still held, what may free it."""
    status, control = rig.status, rig.tables.control
    for name in control.layout.sections:
        if status.occupancy(name) != "clear" or status.is_locked_for_train(name):
            yield Command("lift", name), Command("release", name)
    for name in control.routes:
        if name not in control.standing and status.route(name) != "free":
            yield (Command("release", name),)
    for name in control.layout.yards:
        if status.caught(name) != "nothing":
            yield (Command("reset", name),)
    for name in control.layout.block_lines:
        if status.block(name).state != "normal" or status.block(name).is_in_doubt:
            yield Command("withdraw", name), Command("release", name)


def _release_track(rig: Rig) -> None:
    """What one section was taken to hold may have run on to the next, so it takes rounds."""
    layout = rig.post.layout
    wait_s = layout.timing.release_s + layout.longest_clear_s + layout.timing.signal_s + 5
    for _ in range(_MOST_ROUNDS):
        if not (left := list(_left_over(rig))):
            return
        for command in (command for commands in left for command in commands):
            rig.command(command)
            for post in rig.posts if command.name in layout.block_lines else ():
                if post is not rig.post and command.name in post.layout.block_lines:
                    with rig.at(post):
                        rig.command(command)
        rig.run(round(1000 * wait_s), until=lambda: not any(_left_over(rig)))
    for commands in _left_over(rig):
        raise LinkError(f"the board cannot be made ready: {commands[-1]} does not free it")


def _prove_points(rig: Rig) -> None:
    layout, timing = rig.post.layout, rig.post.layout.timing
    throw_ms = max(round(1000 * timing.throw_s), THROW_MS) + 500
    for frame in layout.ground_frames:
        if rig.status.ground_frame(frame) == "given":
            _insist(rig, Command("take", frame))
    for name, piece in layout.points.items():
        if rig.status.points(name) == "trailed":
            _insist(rig, Command("reset", name))
        is_unproved = rig.status.points(name) == "unproved"
        is_unknown = piece.is_driven and not piece.detection
        lies: list[Lie] = ["reverse", "normal"] if is_unproved else ["normal"] * is_unknown
        frames = [frame for frame, own in layout.ground_frames.items() if name in own and lies]
        for frame in frames:
            _insist(rig, Command("give", frame))
        for lie in lies:
            if piece.is_driven:
                _insist(rig, Command("lever", name, lie))
            else:
                rig.railway.pull_by_hand(name, lie)
            group = [layout.points[each] for each in layout.linked[name]]
            moving_ms = THROW_MS + 500 if all(each.detection for each in group) else throw_ms
            rig.run(moving_ms + timing.stagger_ms * len(group))
        for frame in frames:
            _insist(rig, Command("take", frame))


def _align_decks(rig: Rig) -> None:
    for name, deck in rig.post.layout.decks.items():
        if rig.status.deck(name) == "displaced":
            _insist(rig, Command("reset", name))
        if rig.status.deck(name) == "aligned" and deck.detection:
            continue
        is_unproved = rig.status.deck(name) == "unproved"
        for stand in reversed(deck.stands[: 1 + is_unproved]):
            if deck.is_by_hand:
                rig.railway.move_deck(name, stand)
            else:
                _insist(rig, Command("align", name, stand.name))
            rig.run(round(1000 * deck.move_s) + 2000)


def _set_standing(rig: Rig) -> None:
    rig.run(longest_closing_ms(rig.post.layout))
    for name in sorted(rig.tables.control.standing):
        if rig.status.route(name) == "free":
            _insist(rig, Command("set", name))
