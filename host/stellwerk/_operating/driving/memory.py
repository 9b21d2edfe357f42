"""The names as they are stored, so that they outlast a restart."""

import math
from itertools import pairwise, takewhile
from typing import Annotated, Any

from pydantic import BaseModel, Field, ValidationError

from stellwerk._operating.driving.desk import Desk, RefusalError
from stellwerk._operating.driving.named import Doubt, Named
from stellwerk._operating.driving.track import length_of

FORMAT = 1


class _Train(BaseModel):
    # From the tail: each way's piece, and the joints that it runs from and to.
    ways: list[tuple[str, str, str]] = Field(min_length=1)
    length_m: float = Field(ge=1, le=2000)
    # From the start of those ways, as far as its head has surely come.
    reached_m: float = Field(default=math.inf, ge=0)
    leading: bool
    is_moving: bool
    is_on_sight: bool
    is_in_doubt: bool


class _Names(BaseModel):
    format: int
    seen: list[str]
    trains: dict[str, _Train]
    # By the block line: the name and length of a train on it, which the next box has yet to take.
    gone: dict[str, tuple[str, Annotated[float, Field(ge=1, le=2000)]]] = {}


def remembered(desk: Desk) -> dict[str, Any]:
    """Fit for JSON. Store it whenever it differs from the last."""
    trains = {}
    for name, train in desk.trains.items():
        cab = desk.cabs.get(name)
        trains[name] = {
            "ways": [[way.piece.name, way.start, way.end] for way in train.ways],
            "length_m": train.length_m,
            "reached_m": _reached_m(train),
            "leading": not cab or cab.leading,
            "is_moving": not cab or not cab.is_at_rest or name in desk.adrift,
            "is_on_sight": bool(cab and cab.senses.authority.is_on_sight),
            "is_in_doubt": bool(train.doubt),
        }
    names = {"format": FORMAT, "seen": sorted(desk.describer.track.seen), "trains": trains}
    sent = {line: border.sending.gone for line, border in desk.borders.of.items()}
    gone = {line: [train.name, train.length_m] for line, train in sent.items() if train}
    return names | ({"gone": gone} if gone else {})


def _reached_m(train: Named) -> float:
    """Only to the section, or it would have to be stored all the time."""
    section = train.section
    return round(
        length_of(takewhile(lambda way: way.piece.section != section, train.ways)) + 0.1, 1
    )


def recall(desk: Desk, stored: object) -> list[str]:
    """Before the desk's first cycle. Returns what the signaller must be told.

    Raises ValueError, with the cause, if this is not what `remembered` gave.
    """
    if isinstance(stored, dict) and isinstance(n := stored.get("format"), int) and n > FORMAT:
        raise ValueError(f"the names are in format {n}, and this Stellwerk reads format {FORMAT}")
    try:
        names = _Names.model_validate(stored)
    except ValidationError:
        raise ValueError("the names of the trains are damaged") from None
    known = {(way.piece.name, way.start, way.end): way for way in desk.layout.passages()}
    desk.describer.track.seen = set(names.seen) & desk.layout.sections.keys()
    for line in names.gone.keys() & desk.borders.of.keys():
        desk.borders.of[line].sending.recall(*names.gone[line])
    told = []
    for name, each in names.trains.items():
        ways = [known[way] for way in each.ways if way in known]
        is_joined = all(on in desk.layout.onward(way) for way, on in pairwise(ways))
        if len(ways) < len(each.ways) or not is_joined:
            told.append(f"train {name} stood on track that has been changed, so name it again")
            continue
        try:
            train = desk.put(name, ways, each.length_m, each.leading)
        except RefusalError as refusal:
            told.append(f"train {name} has lost its name, as {refusal}")
            continue
        train.doubt = Doubt.DISAGREES if each.is_in_doubt else None
        desk.adrift |= {name} if each.is_moving else set()
        if cab := desk.cabs.get(name):
            cab.senses.authority.is_on_sight |= each.is_on_sight
            cab.senses.begin(each.reached_m)
        if train.reach and each.is_moving:
            train.reach.granted_m = math.inf  # it was on its way, as far as is known
    return told
