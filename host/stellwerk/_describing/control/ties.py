"""What else must lie how, when points are linked, halves of a three-way, or sprung."""

from stellwerk._describing.layout.model import Layout, Lie


def with_ties(layout: Layout, lies: dict[str, Lie]) -> dict[str, Lie] | None:
    """None if the box cannot have them all lie so at once."""
    needs, pending = dict(lies), list(lies.items())
    for name, lie in pending:
        if layout.points[name].is_in_hand_yard or (
            lie == "reverse" and layout.is_kept_normal(name)
        ):
            return None
        following: dict[str, Lie] = dict.fromkeys(layout.linked[name], lie)
        following |= dict.fromkeys(layout.three_ways[name] if lie == "reverse" else (), "normal")
        for other, wanted in following.items():
            if other not in needs:
                needs[other] = wanted
                pending.append((other, wanted))
            elif needs[other] != wanted:
                return None
    return needs


def ties_on_path(layout: Layout, name: str, lie: Lie, known: dict[str, Lie]) -> dict[str, Lie]:
    """A move over either half of a three-way sets both. `known` are all its other needs."""
    halves: dict[str, Lie] = {
        other: known.get(other, "normal") for other in layout.three_ways[name]
    }
    return with_ties(layout, {name: lie} | halves) or {}
