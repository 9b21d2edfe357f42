"""Makes a layout of an OSRD infrastructure."""

from collections import defaultdict
from itertools import pairwise

from networkx.utils import UnionFind

from stellwerk._common.mistakes import shortened, suggestion
from stellwerk._describing.importing.documents import Document
from stellwerk._describing.importing.draft import Draft, Keys
from stellwerk._describing.importing.railjson_schema import (
    End,
    Infrastructure,
    Placed,
    Signal,
    Switch,
)
from stellwerk._describing.importing.railjson_switches import PORTS, add_switch
from stellwerk._describing.importing.railjson_track import Track, least
from stellwerk._describing.layout.schema import MAX_PIECES

# What a switch takes from each of its tracks, where they have room.
_REACH_M = 15.0
_FURTHEST_MOVE_M = 50.0


def read_railjson(file: Document) -> Draft:
    return _Importer(file).draft


class _Importer:
    def __init__(self, file: Document) -> None:
        self._file, self.draft = file, Draft("", [])
        given = file.read(Infrastructure, file.data)
        self._tracks = {track.id: Track(track) for track in given.track_sections}
        if len(self._tracks) < len(given.track_sections):
            raise file.refusal("two track sections have the same id", "Rename one.")
        self._insulated: set[str] = set()
        self._pieces: dict[tuple[str, float, bool], str] = {}
        self._note_dropped(given)
        self._read_speeds(given)
        for switch in given.switches:
            self._add_switch(switch, given.detectors)
        for buffer in given.buffer_stops:
            self._add_buffer(buffer)
        for detector in given.detectors:
            track = self._track_of(detector)
            self._insulated.add(self._joint(track, track.clamped(detector.position), detector.id))
        posts: dict[tuple[str, float, bool], Signal] = {}
        for signal in given.signals:
            self._place_signal(signal, posts)
        self._cut_tracks()
        self._add_signals(posts)
        self._name_sections()

    def _note_dropped(self, given: Infrastructure) -> None:
        for key, value in (self._file.data or {}).items():
            if isinstance(value, list) and value and key not in Infrastructure.model_fields:
                self.draft.note(f"Dropped: {key[:70].replace('_', ' ')} ({len(value)}).")
        if any(track.loading_gauge_limits for track in given.track_sections):
            self.draft.note("Dropped: loading gauges.")
        self.draft.note("Dropped: geography, sighting distances and the times of switches.")
        self.draft.note("Every signal is a main signal that waits for its route to be set.")

    def _track(self, name: str, user: str) -> Track:
        if name not in self._tracks:
            cause = f"{shortened(user)} lies on {shortened(name)}, which is no track section"
            raise self._file.refusal(cause, suggestion(name, self._tracks))
        return self._tracks[name]

    def _track_of(self, thing: Placed) -> Track:
        track = self._track(thing.track, thing.id)
        if not 0 <= round(thing.position, 3) <= track.length_m:
            cause = f"{shortened(thing.id)} lies at {thing.position:g} m, off its track section"
            raise self._file.refusal(cause, f"Give 0 to {track.length_m:g}.")
        return track

    def _joint(self, track: Track, at_m: float, name: str = "") -> str:
        if at_m not in track.joints:
            track.joints[at_m] = self.draft.name(name or f"{track.given.id[:36]}@{at_m:.0f}")
        return track.joints[at_m]

    def _read_speeds(self, given: Infrastructure) -> None:
        for section in given.speed_sections:
            if section.speed_limit_by_tag:
                self.draft.note("Dropped: speed limits for some kinds of train only.")
            for reach in section.track_ranges if section.speed_limit else ():
                if section.on_routes or reach.applicable_directions != "BOTH":
                    self.draft.note("A speed limit for one direction or route applies to all.")
                kmh = round(3.6 * (section.speed_limit or 0), 3)
                self._track(reach.track, section.id).limits_kmh.append((reach, kmh))

    def _add_switch(self, switch: Switch, detectors: list[Placed]) -> None:
        kind, name = switch.switch_type, self.draft.name(switch.id)
        if PORTS.get(kind) != switch.ports.keys():
            cause = f"switch {shortened(switch.id)} is a {shortened(kind)} with these ports: "
            fix = "Known: " + "; ".join(f"{k} ({' '.join(sorted(p))})" for k, p in PORTS.items())
            raise self._file.refusal(cause + " ".join(sorted(switch.ports))[:70], fix)
        legs = {
            key: (self._track(p.track, switch.id), p.endpoint) for key, p in switch.ports.items()
        }
        room_m = [_REACH_M, *(track.length_m / 3 for track, _ in legs.values())]
        for track, end in legs.values():
            if end in track.joined:
                cause = f"two switches share the {end} of {shortened(track.given.id)}"
                raise self._file.refusal(cause, "Correct their ports.")
            track.joined.add(end)
            places = (each.position for each in detectors if each.track == track.given.id)
            room_m += [m for at_m in places if (m := abs(at_m - track.ends_m[end])) >= 0.1]
        if kind == "link":
            for track, end in legs.values():
                track.joints[track.ends_m[end]] = name
            return
        self.draft.note(
            f"Points and crossings take up to {_REACH_M:g} m from each of their tracks."
        )
        reach_m, joints, profiles = round(min(room_m), 3), {}, []
        for port, (track, end) in sorted(legs.items()):
            outer_m = track.ends_m[end]
            track.ends_m[end] = round(outer_m + (reach_m if end == "BEGIN" else -reach_m), 3)
            joints[port] = self._joint(track, track.ends_m[end], f"{name[:44]}.{port}")
            profiles.append(track.profile(*sorted((outer_m, track.ends_m[end]))))
        profile: Keys = {key: least(each[key] for each in profiles) for key in ("radius", "speed")}
        gradient, (_, first_end) = profiles[0]["gradient"], legs[min(legs)]
        assert isinstance(gradient, float)
        profile["gradient"] = gradient if first_end == "END" else -gradient
        add_switch(self.draft, name, kind, joints, 2 * reach_m, profile)

    def _add_buffer(self, buffer: Placed) -> None:
        track = self._track_of(buffer)
        at_m = track.clamped(buffer.position)
        free: list[End] = [end for end in track.ends_m if end not in track.joined]
        end = min(free, key=lambda end: abs(track.ends_m[end] - at_m), default=None)
        if not end or at_m == track.ends_m["END" if end == "BEGIN" else "BEGIN"]:
            cause = f"buffer stop {shortened(buffer.id)} stands where the track goes on"
            raise self._file.refusal(cause, "Move it towards a free end.")
        if at_m != track.ends_m[end]:
            self.draft.note("Dropped: the track behind buffer stops.")
        track.ends_m[end] = at_m
        track.joined.add(end)
        self.draft.buffers.append(self._joint(track, at_m, buffer.id))

    def _place_signal(self, signal: Signal, posts: dict[tuple[str, float, bool], Signal]) -> None:
        """OSRD stands a signal a little short of the detector that it protects."""
        track, is_forward = self._track_of(signal), signal.direction == "START_TO_STOP"
        if signal.is_distant:
            self.draft.note(f"Dropped: the distant signal {shortened(signal.id)}.")
            return
        own_m = track.clamped(signal.position)
        ahead = [
            at_m
            for at_m, joint in track.joints.items()
            if joint in self._insulated
            and 0 <= (at_m - own_m) * (1 if is_forward else -1) <= _FURTHEST_MOVE_M
        ]
        at_m = min(ahead, key=lambda at_m: abs(at_m - own_m), default=own_m)
        if at_m != own_m:
            self.draft.note(f"A signal moves up to {_FURTHEST_MOVE_M:g} m on, to its detector.")
        elif not ahead:
            self.draft.note("A signal with no detector near it gets one.")
        if posts.setdefault((signal.track, at_m, is_forward), signal) is not signal:
            self.draft.note(f"Dropped: signal {shortened(signal.id)}, where another stands.")
        self._insulated.add(self._joint(track, at_m))

    def _cut_tracks(self) -> None:
        count = sum(len(track.cuts()) - 1 for track in self._tracks.values())
        if count > MAX_PIECES:
            cause = f"gives {count} pieces, and the limit is {MAX_PIECES}"
            raise self._file.refusal(cause, "Import a smaller part.")
        for given, track in self._tracks.items():
            spans = list(pairwise(track.cuts()))
            for number, (start_m, end_m) in enumerate(spans, 1):
                name = self.draft.name(f"{given[:46]}.{number}" if len(spans) > 1 else given)
                ends = [self._joint(track, start_m), self._joint(track, end_m)]
                keys: Keys = {"ends": ends, "length": end_m - start_m}
                self.draft.tables["track"][name] = keys | track.profile(start_m, end_m)
                self._pieces[given, start_m, True] = self._pieces[given, end_m, False] = name

    def _joined(self) -> dict[str, list[str]]:
        found = defaultdict(list)
        for name, keys in self.draft.pieces.items():
            for key in ("ends", "across", "toe", "normal", "reverse"):
                joints = keys.get(key, [])
                for joint in joints if isinstance(joints, list) else [joints]:
                    found[str(joint)].append(name)
        return found

    def _add_signals(self, posts: dict[tuple[str, float, bool], Signal]) -> None:
        joined, taken = self._joined(), set()
        for (given, at_m, is_forward), signal in posts.items():
            joint, rear = (
                self._tracks[given].joints[at_m],
                self._pieces.get((given, at_m, not is_forward)),
            )
            into = self._pieces.get((given, at_m, is_forward))
            into = into or next((name for name in joined[joint] if name != rear), None)
            if len(joined[joint]) < 2 or (joint, into) in taken:
                why = (
                    "where another stands" if (joint, into) in taken else "at the end of the track"
                )
                self.draft.note(f"Dropped: signal {shortened(signal.id)}, {why}.")
                continue
            taken.add((joint, into))
            self.draft.tables["signal"][self.draft.name(signal.id)] = {"at": joint, "into": into}

    def _name_sections(self) -> None:
        """All that no detector parts is one section, named after its points if it has any."""
        pieces = self.draft.pieces
        groups: UnionFind[str] = UnionFind()
        for joint, names in self._joined().items():
            if joint not in self._insulated:
                groups.union(*names)
        section: dict[object, str] = {}
        for name in sorted(pieces, key=lambda name: name in self.draft.tables["track"]):
            if (first := section.setdefault(groups[name], name)) != name:
                pieces[name]["section"] = first
