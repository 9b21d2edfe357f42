"""Turns the words of one line into a command for a box."""

from functools import partial

from stellwerk._building.tables.box import BoxTables
from stellwerk._common.mistakes import shortened, suggestion
from stellwerk._describing.layout.model import Layout
from stellwerk._describing.trains.reader import simulated_classes
from stellwerk._operating.clients.status import Command
from stellwerk._operating.commands.forms import Form, match
from stellwerk._operating.commands.words import Names, SlipError


def check_road(layout: Layout, name: str, road: str, tail: str = "") -> None:
    deck = layout.decks[name]
    if road not in deck.roads:
        raise SlipError(f"{name} has no road {shortened(road)}", suggestion(road, deck.roads))
    if tail and not deck.turns_round:
        raise SlipError(f"a {deck.noun} cannot be turned round", "Leave out `tail`.")
    if tail and deck.stand_at(road, is_tail=True).head == road:
        raise SlipError(f"{name} has `tails = false`", "Leave out `tail`.")


COMMANDS = (
    Form("set ROUTE", "Ask for a route", lambda name: Command("set", name)),
    Form("cancel ROUTE", "Give a route up", lambda name: Command("cancel", name)),
    Form("release ROUTE|SECTION|LINE", "Emergency release", lambda name: Command("release", name)),
    Form(
        "call-on ROUTE",
        "Let a shunt pass a failed level crossing, at walking pace",
        lambda name: Command("call-on", name),
    ),
    Form("complete ROUTE", "Free a shunt that you saw finish", lambda r: Command("complete", r)),
    Form("lever POINTS normal|reverse", "Throw points", lambda *values: Command("lever", *values)),
    Form(
        "reset POINTS|DECK|YARD",
        "Reset trailed points or a deck; let a cut go",
        lambda name: Command("reset", name),
    ),
    Form(
        "align DECK ROAD [tail]",
        "Move a turntable, a traverser or a sector plate",
        lambda *values: Command("align", *values),
        check_road,
    ),
    Form(
        "wholly-on DECK",
        "Say that nothing stands across its ends",
        lambda name: Command("wholly-on", name),
    ),
    Form("pull LEVER", "Pull a lever of the frame", lambda number: Command("pull", number)),
    Form("replace LEVER", "Put it back", lambda number: Command("replace", number)),
    Form("lift SECTION", "Say that its stock will be lifted off", lambda s: Command("lift", s)),
    Form("give FRAME", "Let a shunter work a ground frame", lambda name: Command("give", name)),
    Form("take FRAME", "Lock it again", lambda name: Command("take", name)),
    Form(
        "place SECTION",
        "Say that stock has been put on a counted section",
        lambda s: Command("place", s),
    ),
    Form("hold YARD", "Start no more cuts", lambda name: Command("hold", name)),
    Form("resume YARD", "Lift the hold order", lambda name: Command("resume", name)),
    Form("offer LINE", "Ask the next box for line clear", partial(Command, "offer")),
    Form("accept LINE", "Give line clear", partial(Command, "accept")),
    Form("withdraw LINE", "Take back an offer or line clear", partial(Command, "withdraw")),
    Form("arrived LINE", "Give train out of section", partial(Command, "arrived")),
    Form("beat LINE BEATS", "Ring a bell code, such as 3-1", partial(Command, "beat")),
)


def names_of(tables: BoxTables | None) -> Names:
    if not tables:
        return Names(None, {})
    return Names(tables.control, simulated_classes(tables.control.layout))


def read_command(words: list[str], names: Names) -> Command | None:
    """None if the words are some other statement."""
    if not any(form.parts[0] == words[0].lower() for form in COMMANDS):
        return None
    form, values = match(COMMANDS, words, names)
    command: Command = form.act(*values)
    return command
