"""OSRD's switches, which have no length, as points and crossings."""

from stellwerk._describing.importing.draft import Draft, Keys

PORTS = {
    "link": {"A", "B"},
    "point_switch": {"A", "B1", "B2"},
    "crossing": {"A1", "B1", "A2", "B2"},
    "single_slip_switch": {"A1", "B1", "A2", "B2"},
    "double_slip_switch": {"A1", "B1", "A2", "B2"},
}


def add_switch(
    draft: Draft, name: str, kind: str, at: dict[str, str], length_m: float, profile: Keys
) -> None:
    """`at` has each port's joint. Every way through has the length; the gradient is from A to B."""
    gradient = profile["gradient"]
    backwards = profile | {"gradient": -gradient if isinstance(gradient, float) else 0}

    def add(table: str, suffix: str, joints: Keys, share: float, keys: Keys = profile) -> None:
        own = draft.name(name + suffix) if suffix else name
        draft.tables[table][own] = joints | {"length": share * length_m} | keys

    def points(toe: str, normal: str, reverse: str) -> Keys:
        return {"toe": toe, "normal": normal, "reverse": reverse}

    if kind == "point_switch":
        draft.note("The leg B1 of points is taken as the normal one, and B2 as the turnout.")
        add("points", "", points(at["A"], at["B1"], at["B2"]), 1)
    elif kind == "crossing":
        add("crossing", "", {"ends": [at["A1"], at["B1"]], "across": [at["A2"], at["B2"]]}, 1)
    elif kind == "double_slip_switch":
        draft.note("A double slip is two sets of points, toe to toe.")
        toes = draft.name(f"{name}.toes")
        add("points", ".a", points(toes, at["A1"], at["A2"]), 1 / 2, backwards)
        add("points", ".b", points(toes, at["B1"], at["B2"]), 1 / 2)
    else:
        draft.note("A single slip is a crossing and two sets of points.")
        a, b, slip_a, slip_b = (draft.name(f"{name}.j{number}") for number in range(1, 5))
        add("points", ".a", points(at["A1"], a, slip_a), 1 / 4)
        add("points", ".b", points(at["B2"], b, slip_b), 1 / 4, backwards)
        add("crossing", "", {"ends": [a, at["B1"]], "across": [at["A2"], b]}, 3 / 4)
        add("track", ".slip", {"ends": [slip_a, slip_b]}, 1 / 2)
