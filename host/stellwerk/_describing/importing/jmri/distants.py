"""Finds the distants and repeaters among a panel's signals, and what each repeats."""

from stellwerk._describing.importing.jmri.file import JmriFile
from stellwerk._describing.importing.jmri.masts import mast_named
from stellwerk._describing.importing.jmri.signals import Post
from stellwerk._describing.importing.jmri.track import Joint, Piece, Track


class Distants:
    def __init__(self, file: JmriFile, track: Track, traps: set[Joint]) -> None:
        self._file, self._doubts, self._traps = file, track.doubts, traps
        self._at_joints = track.at_joints()

    def among(self, posts: list[Post]) -> list[Post]:
        """A repeater that stands anywhere but before its signal can show stop, so it is a main."""
        masters = self._file.masters()
        masts = (post for post in posts if post.is_mast)
        distants = [p for p in masts if self._warns(p.name) or self._warns(masters.get(p.name, ""))]
        repeaters = [p for p in posts if p.is_mast and p.name in masters and p not in distants]
        while True:
            mains = _by_place(posts, {*distants, *repeaters})
            astray = [
                post
                for post in repeaters
                if not (main := self._next(post, mains)) or main.name != masters[post.name]
            ]
            if not astray:
                return distants + repeaters
            doubt = "Repeaters that do not stand before their signal, taken for main signals"
            self._doubts[doubt] += (post.name for post in astray)
            repeaters = [post for post in repeaters if post not in astray]

    def repeated(self, distants: list[Post], mains: list[Post]) -> dict[Post, Post]:
        places, found = _by_place(mains, set()), {}
        for post in distants:
            if main := self._next(post, places):
                found[post] = main
            else:
                doubt = "Distants left out and not worked, as no one main signal comes next"
                self._doubts[doubt].append(post.name)
        return found

    def _warns(self, name: str) -> bool:
        return bool((mast := mast_named(self._file, name)) and mast.is_distant)

    def _next(self, post: Post, mains: dict[tuple[Joint, Piece | None], Post]) -> Post | None:
        """The main signal to which every way leads, if there is one."""
        ways = [(post.joint, post.into)] if post.into else []
        seen, ends = set(ways), set[Post | None]()
        for start, piece in ways:
            for joint in piece.exits_from(start):
                on = next((each for each in self._at_joints[joint] if each is not piece), None)
                if not on or (joint, on) in mains:
                    ends |= set() if joint in self._traps else {mains.get((joint, on))}
                elif (joint, on) not in seen:
                    seen.add((joint, on))
                    ways.append((joint, on))
        return ends.pop() if len(ends) == 1 else None


def _by_place(posts: list[Post], but: set[Post]) -> dict[tuple[Joint, Piece | None], Post]:
    return {(post.joint, post.into): post for post in posts if post not in but}
