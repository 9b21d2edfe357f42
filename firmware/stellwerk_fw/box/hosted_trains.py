"""Grants authorities to trains that a computer supervises, and that need no radio."""

import struct

from stellwerk_fw.box.authorities import Authorities
from stellwerk_fw.link.messages import GRANT_REPLY, GRANT_REQUEST
from stellwerk_fw.link.radio import HAS_LEFT


def answer(authorities: Authorities, request: bytes) -> bytes:
    """All at once, where the radio takes short steps. With no authority, it has no ways."""
    fields = struct.unpack(GRANT_REQUEST, request)
    train, walk = authorities.hear_from(fields[0], fields[1]), None
    train.is_hosted = True
    if train.flags & HAS_LEFT:
        del authorities.trains[train.number]
    else:
        ways = authorities.line.unpack(fields[2], fields[3], fields[4])
        steps = authorities.grant(train, ways, fields[5:])
        try:
            while True:
                next(steps)
        except StopIteration as end:
            walk = end.value
    has_relocked, authorities.has_relocked = authorities.has_relocked, False
    granted = (
        (walk.count | walk.pace, walk.choices, walk.short_m, walk.flags) if walk else (0, 0, 0.0, 0)
    )
    return bytes(struct.pack(GRANT_REPLY, has_relocked, *granted))
