"""Gives a track plan its detectors, drives, signals and rules.

Each layout has only some of the features, and then often: one with a little of all would seldom
bring two of a kind together.
"""

from random import Random

from stellwerk._simulating.exploring.tiny.track_plan import Keys, Part, TrackPlan

# The chance of a signal at a joint, by whether plain track lies in rear and beyond.
_SIGNALLED = {(True, False): 0.85, (True, True): 0.35, (False, True): 0.12, (False, False): 0.1}
_SHUNT_KINDS: tuple[Keys, ...] = (
    {},
    {"kind": "both"},
    {"kind": "both"},
    {"kind": "shunt"},
    {"kind": "shunt"},
    {"kind": "shunt", "final": True},
    {"kind": "board"},
)


def equipped(plan: TrackPlan, chance: Random) -> Keys:
    """As the layout file's tables."""
    return _Equipment(plan, chance).tables


class _Equipment:
    def __init__(self, plan: TrackPlan, chance: Random) -> None:
        self._plan, self._chance = plan, chance
        self._plain = [part for part in plan.parts if part.kind == "track"]
        self.tables: Keys = {"format": 1 if self._has(0.15) else 2, "traps": plan.traps}
        self._end_track()
        self._detect()
        self._drive_points()
        self._set_rules()
        self._list_pieces()
        self._signal()
        if self._has(0.2):
            self.tables["level_crossing"] = {"LC": {"on": [chance.choice(self._plain).name]}}

    def _has(self, likelihood: float) -> bool:
        return self._chance.random() < likelihood

    def _end_track(self) -> None:
        plan = self._plan
        ends = [j for j, parts in plan.joints.items() if len(parts) == 1 and j not in plan.traps]
        open_share = self._chance.choice((0, 0.3, 0.6, 1))
        self._open_ends = [joint for joint in ends if self._has(open_share)]
        stops = [joint for joint in ends if joint not in self._open_ends]
        self.tables["closed"] = closed = [joint for joint in stops if self._has(0.25)]
        self.tables["buffers"] = [joint for joint in stops if joint not in closed]
        if self._has(0.2):
            self._chance.choice(self._plain).keys["one_way"] = True

    def _detect(self) -> None:
        if self._has(0.2):
            joined = [part.section for part in self._chance.choice([*self._plan.joints.values()])]
            for part in self._plan.parts:
                if part.section in joined:
                    part.section = joined[0]
        dark_share = self._chance.choice((0, 0, 0.15, 0.3, 0.45))
        for section in dict.fromkeys(part.section for part in self._plan.parts):
            parts = [part for part in self._plan.parts if part.section == section]
            is_plain = all(part.kind == "track" for part in parts)
            if self._has(dark_share if is_plain else dark_share / 3):
                for part in parts:
                    part.keys["track_circuit"] = False
            elif self._has(0.04):
                parts[0].keys["clear_s"] = 3

    def _drive_points(self) -> None:
        tied = {part.keys.get(key) for part in self._plan.parts for key in ("with", "three_way")}
        motors: list[Keys] = [{"drive": "electric"}, {"detection": False}]
        for part in self._plan.parts if self._has(0.4) else ():
            is_alone = not (part.name in tied or {"with", "three_way"} & {*part.keys})
            if part.kind == "points":
                unworked: list[Keys] = [{"drive": "hand"}, {"drive": "spring"}]
                part.keys |= self._chance.choice(motors + unworked * is_alone)

    def _set_rules(self) -> None:
        chance = self._chance
        rules: Keys = {"overlap": chance.choice((0, 0, 0, 40, 200))}
        for name in ("overlap_flanks", "power_input", "air_switch"):
            rules[name] = self._has(0.15)
        for name in ("flank", "flank_space", "remember_trains"):
            if self._has(0.08):
                rules[name] = False
        self.tables["rules"] = rules
        # A train takes from 5 s to 40 s for a piece of plain track, so these end before and after.
        timing = {"release_s": chance.choice((12, 25, 60)), "overlap_s": chance.choice((5, 30))}
        self.tables["timing"] = timing | {"scan_ms": 50, "stagger_ms": 500 * self._has(0.1)}

    def _list_pieces(self) -> None:
        for kind in dict.fromkeys(part.kind for part in self._plan.parts):
            self.tables[kind] = {p.name: _keys_of(p) for p in self._plan.parts if p.kind == kind}

    def _signal(self) -> None:
        signals: dict[str, Keys] = {}
        has_shunting, has_automatics = self._has(0.45), self._has(0.25)
        has_posts = self._plan.is_single_line or self._has(0.25)
        for joint, parts in self._plan.joints.items():
            for into in parts:
                rear = next((part for part in parts if part is not into), None)
                if not rear:
                    likelihood = 0.2 * (joint in self._open_ends)
                elif has_posts and rear.kind == into.kind == "track":
                    likelihood = 0.9
                else:
                    likelihood = _SIGNALLED[rear.kind == "track", into.kind == "track"]
                if self._has(likelihood) and not (rear and rear.section == into.section):
                    keys: Keys = {"at": joint, "into": into.name}
                    if has_automatics and into.kind != "points" and self._has(0.5):
                        keys["automatic"] = True
                    elif has_shunting:
                        keys |= self._chance.choice(_SHUNT_KINDS)
                    if keys.get("kind") != "board" and self._has(0.08):
                        keys["proving"] = False
                    signals[f"S{len(signals) + 1}"] = keys
        self.tables["signal"] = signals


def _keys_of(part: Part) -> Keys:
    joints = part.joints
    keys: Keys = {"ends": joints[:2]} | ({"across": joints[2:]} if joints[2:] else {})
    if part.kind == "points":
        keys = dict(zip(("toe", "normal", "reverse"), joints, strict=True))
    return keys | part.keys | ({"section": part.section} if part.section != part.name else {})
