"""The man at a soak's turntables, traversers and sector plates."""

import random

from stellwerk._describing.control.model import Route
from stellwerk._describing.layout.decks import Deck, Stand
from stellwerk._operating.clients.status import Command
from stellwerk._simulating.rig.lookout import Lookout
from stellwerk._simulating.scenario.script import Script

_CHANCE_TO_CARRY = 0.4
_CHANCE_TO_MOVE = 0.03


class DeckHand:
    """`carried` counts the moves with an engine on the deck."""

    def __init__(self, script: Script, chance: random.Random) -> None:
        self.carried = 0
        self._script, self._rig, self._chance = script, script.rig, chance
        self._lookout = Lookout(script.rig)

    def work(self) -> None:
        """He asks for moves at any time, for the box must refuse those that are not safe."""
        rig = self._rig
        self.restore()
        for name, deck in rig.layout.decks.items():
            piece = rig.layout.pieces[name]
            is_laden = any(span.way.piece is piece for span in rig.railway.track.spans())
            if self._chance.random() < (_CHANCE_TO_CARRY if is_laden else _CHANCE_TO_MOVE):
                has_moved = self._move(deck, self._chance.choice(deck.stands))
                self.carried += is_laden and has_moved

    def lays(self, route: Route) -> bool:
        """False if the route must wait for him."""
        to_push = list(self._lookout.decks_to_push(route))
        for name, stand in to_push:
            self._move(self._rig.layout.decks[name], stand)
        return not to_push

    def restore(self) -> None:
        """A step towards reset and the proving move, wherever the box allows one."""
        rig = self._rig
        for name, deck in rig.layout.decks.items():
            state, last = rig.status.deck(name), rig.railway.track.decks[name].last
            if state == "displaced":
                self._script.ask(Command("reset", name))
            elif state in ("failed", "unproved") or (state == "undetected" and not deck.is_by_hand):
                self._move(deck, next(s for s in deck.positions if s != deck.position_of(last)))

    def _move(self, deck: Deck, stand: Stand) -> bool:
        if stand == self._rig.railway.track.decks[deck.name].stand and deck.detection:
            return False
        if deck.is_by_hand:
            if may_push := self._lookout.may_push(deck.name):
                self._script.do("push", deck.name, *stand.words)
            return may_push
        order = Command("align", deck.name, *stand.words)
        refusal = self._script.answer_to(order)
        if (
            refusal
            and refusal.reason == "deck-fouled"
            and self._lookout.is_clear_of_ends(deck.name)
        ):
            return self._script.ask(Command("wholly-on", deck.name)) and self._script.ask(order)
        return not refusal
