"""Watches for a train that is signalled across the path of a cut."""

from stellwerk._simulating.railway.track import Track, ViolationError


def check_yards(track: Track) -> None:
    layout = track.layout
    for name, signal in layout.stop_signals.items() if layout.yards else ():
        if not track.heads[name].lamps:
            continue
        signalled = set()
        for way in track.follow(layout.beyond(signal)):
            signalled.add(way)
            if layout.signal_after(way) or signalled.intersection(layout.onward(way)):
                break
        sections = {way.piece.section for way in signalled}
        for yard in (yard for yard in layout.yards.values() if yard.signal != name):
            for place, section in enumerate(yard.sections):
                is_coming = track.occupied.intersection(yard.sections[:place])
                if section in sections and (is_coming or yard.name in track.released):
                    text = f"signal {name} leads over {section}, ahead of a cut in {yard.name}"
                    raise ViolationError("wrong aspect", text)
