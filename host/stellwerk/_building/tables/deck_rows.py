"""Packs turntables, traversers and sector plates, and what each route needs of them."""

from stellwerk._building.tables.numbering import tag_of
from stellwerk._building.tables.packing import Packer
from stellwerk._common.mistakes import BadInputError
from stellwerk._describing.control.model import Route
from stellwerk_fw.rules import elements as e


class DeckPacker(Packer):
    def pack(self) -> None:
        layout, numbers = self._layout, self._numbers
        tags = [tag_of(name) for name in (*layout.points, *layout.decks)]
        for name, deck in layout.decks.items():
            piece = layout.pieces[name]
            if tags.count(tag_of(name)) > 1:
                cause = "its name has the same checksum as that of another piece"
                raise BadInputError(layout.mistake((piece.kind, name), cause, "Rename it."))
            self._rows.put(
                e.Deck,
                numbers.decks[name],
                unchecked=not deck.detection,
                by_hand=deck.is_by_hand,
                section=numbers.sections[piece.section],
                positions=list(numbers.positions[name].values()),
                tag=tag_of(name),
                move_ms=round(1000 * deck.move_s),
            )
            for stand, number in numbers.positions[name].items():
                roads = (layout.neighbour(piece, joint) for joint in stand.line)
                first, second = (self._section(road.section if road else None) for road in roads)
                self._rows.put(e.Position, number, first_road=first, second_road=second)

    def uses_of(self, route: Route) -> list[int]:
        found = []
        for name, use in route.decks.items():
            own = self._numbers.positions[name]
            positions = [number for stand, number in own.items() if stand.line in use.lines]
            found.append(
                self._rows.record(
                    e.DeckUse,
                    deck=self._numbers.decks[name],
                    positions=positions,
                    first_choice=positions[0],
                    step=use.step,
                    starts_on_it=use.starts_on_it,
                    crosses_first_end=0 in use.crossed,
                    crosses_second_end=1 in use.crossed,
                )
            )
        return found
