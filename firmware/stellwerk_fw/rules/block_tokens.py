"""The token of a single line. With no real instrument, it just goes with line clear."""

from stellwerk_fw.rules.block_repair import doubt
from stellwerk_fw.rules.codes import (
    GIVEN_CLEAR,
    HAS_CLEAR,
    ON_ITS_WAY,
    OUT_OF_SIGHT,
    SOUND,
)
from stellwerk_fw.rules.elements import BlockLine


def follow_token(line: BlockLine) -> None:
    has_line = line.going >= HAS_CLEAR and line.going <= OUT_OF_SIGHT
    if not line.has_token:
        pass
    elif not line.has_real_tokens:
        line.token_is_out = has_line
    elif line.reads_token_drawn and has_line:
        line.token_is_out = True
    elif line.reads_token_drawn and line.repair == SOUND:
        doubt(line)  # its lock has been forced, or has failed
    elif line.reads_token_returned:
        line.token_is_out = False
        line.token_is_back = line.coming == ON_ITS_WAY or (
            line.coming == GIVEN_CLEAR and not line.is_linked
        )
