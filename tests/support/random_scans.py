"""Noise for the state, inputs and commands, from which to compare two readings of the rules."""

import random

from stellwerk_fw.rules import codes
from stellwerk_fw.rules import elements as e


def random_cases(numbers, bits, count):
    chance = random.Random(1)
    commands = [(codes.SET, route) for route in numbers.routes.values()] * 4
    commands += [(codes.CANCEL, route) for route in numbers.routes.values()]
    commands += [(codes.RELEASE, number) for number in numbers.names]
    for command in (codes.LEVER_NORMAL, codes.LEVER_REVERSE, codes.RESET, codes.NO_COMMAND, 99):
        commands += [(command, points) for points in numbers.points.values()]
    for turn in range(count):
        noise = []
        if turn % 12 == 0:
            share = chance.choice([0, 0.05, 0.3, 1])
            noise = [
                [at, chance.getrandbits(chance.randint(0, most)) * (chance.random() < share)]
                for at, most in enumerate(bits)
            ]
            noise += [[e.SignalBox.flags.place, e.SignalBox.started.mask]] * (share < 1)
        inputs = [
            chance.randrange(256) if chance.random() < 0.05 else 1 for _ in range(numbers.wired)
        ]
        yield noise, inputs, [chance.choice([0, 20, 1000]), *chance.choice(commands)]
