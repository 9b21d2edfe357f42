"""What the box knows of each train that has reported."""

from stellwerk_fw.line import Line


class Train:
    def __init__(self, number: int) -> None:
        self.number = number
        self.flags = 0
        # A computer speaks for it, so the radio does not call it.
        self.is_hosted = False
        # That of its last authority.
        self.pace = 0
        self.silent_ms = 0
        self.due_ms = 0
        self.unanswered = 0
        self.reserved: list[int] = []
        # For each piece under it: where it is, and how far it may go in that piece.
        self.claims: dict[int, tuple[int, float, float, float]] = {}

    def stand(self, line: Line, ways: "list[int]", tail_m: float, head_m: float) -> None:
        self.claims = {}
        for way in ways:
            length_m = line.length_m(way)
            reach_m = min(head_m, length_m)
            self.claims[line.piece(way)] = (way, max(tail_m, 0.0), reach_m, reach_m)
            tail_m -= length_m
            head_m -= length_m

    def claim(self, line: Line, way: int, end_m: float) -> None:
        piece = line.piece(way)
        _, tail_m, head_m, before_m = self.claims.get(piece, (way, 0.0, -1.0, 0.0))
        self.claims[piece] = (way, tail_m, head_m, max(end_m, before_m))

    def room_left(self, line: Line, way: int, low_m: float, high_m: float) -> "float | None":
        """How far along a way another train may come, whose head is between these two places."""
        claim = self.claims.get(line.piece(way))
        if not claim:
            return None
        their_way, tail_m, head_m, end_m = claim
        length_m = line.length_m(way)
        if their_way == way:
            return tail_m if head_m >= min(max(high_m, 0.0), length_m) else None
        if their_way == way ^ 1:
            return length_m - end_m if length_m - tail_m > low_m else None
        return 0.0
