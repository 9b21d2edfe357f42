"""The steps that one end of a block line may take. It is where two proofs meet.

Each box is proved to take no others, whatever it hears. `two_ends.py` proves that they are enough.
"""

from collections.abc import Collection
from typing import Literal, NamedTuple

from stellwerk_fw.rules.codes import (
    AGREED,
    ASKED,
    CLOSED,
    GIVEN_CLEAR,
    HAS_CLEAR,
    IDLE,
    IN_DOUBT,
    OFFERING,
    ON_ITS_WAY,
    OUT_OF_SIGHT,
    SENT,
    SOUND,
    WITHDRAWN,
)

Part = Literal["going", "coming"]
# While `coming` is one of these, the way in is kept for a train.
GUARDING = (GIVEN_CLEAR, ON_ITS_WAY)


class End(NamedTuple):
    going: int = IDLE
    coming: int = IDLE
    repair: int = SOUND


class Move(NamedTuple):
    """It needs the other end to be `heard` with one of these for the same train, and both to be
    sound. It needs this end's own other part to be one of `beside`.
    """

    part: Part
    before: Collection[int]
    after: int
    heard: Collection[int] | None = None
    beside: Collection[int] | None = None


MOVES = (
    Move("going", [IDLE], OFFERING, heard=[IDLE], beside=[IDLE, CLOSED]),
    Move("going", [IDLE], WITHDRAWN, heard=[IDLE], beside=[IDLE, CLOSED]),
    Move("going", [OFFERING], HAS_CLEAR, heard=[GIVEN_CLEAR]),
    Move("going", [OFFERING, HAS_CLEAR], WITHDRAWN),
    Move("going", [HAS_CLEAR], SENT),
    Move("going", [HAS_CLEAR, SENT], OUT_OF_SIGHT),
    Move("going", [OUT_OF_SIGHT, WITHDRAWN], IDLE, heard=[CLOSED]),
    Move("coming", [IDLE], GIVEN_CLEAR, heard=[OFFERING], beside=[IDLE, WITHDRAWN]),
    Move("coming", [GIVEN_CLEAR], ON_ITS_WAY, heard=[SENT, OUT_OF_SIGHT]),
    Move("coming", [IDLE, GIVEN_CLEAR, ON_ITS_WAY], CLOSED, heard=[WITHDRAWN]),
    Move("coming", [CLOSED], IDLE, heard=[IDLE]),
)
# With these two, the train is off the line: it has arrived, or has come back with its token.
ARRIVAL = Move("coming", [ON_ITS_WAY], CLOSED, heard=[OUT_OF_SIGHT])
RETURN = Move("going", [SENT, OUT_OF_SIGHT], WITHDRAWN)

# A doubt may come at any time, and guards the way in. A signaller may ask for a release from the
# first of these, while he hears one of the second.
RELEASABLE = (SOUND, IN_DOUBT)
ASK_ON = (SOUND, IN_DOUBT, ASKED)
# An end that has asked, and hears one of these, starts afresh.
RESET_ON = (ASKED, AGREED)
AFRESH = End(repair=AGREED)
# It is sound again once it hears one of these.
RESUME_ON = (AGREED, SOUND, IN_DOUBT)
# An end that cannot read its store.
FORGETFUL = End(IDLE, ON_ITS_WAY, IN_DOUBT)
