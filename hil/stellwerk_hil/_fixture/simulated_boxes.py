"""The other boxes of a railway, kept in step with a board that runs in its own time."""

from collections.abc import Callable

from stellwerk._simulating.railway.lineside import FOR_EVER_MS
from stellwerk._simulating.railway.railway import Railway
from stellwerk._simulating.rig.post import Post

_LONGEST_STEP_MS = 200


class SimulatedBoxes:
    def __init__(
        self, posts: list[Post], railway: Railway, tell: Callable[[str, str], None]
    ) -> None:
        self.posts, self._railway, self._tell = posts, railway, tell
        self._worked_ms = railway.now_ms

    @property
    def quiet_ms(self) -> int:
        is_busy = any(post.has_power and not post.is_settled for post in self.posts)
        return _LONGEST_STEP_MS if is_busy else FOR_EVER_MS

    def sample(self) -> None:
        for post in self.posts:
            before, post.inputs = post.inputs, post.terminals.sample()
            post.is_settled = (
                post.is_settled and post.inputs == before and not post.terminals.sensors
            )

    def work(self) -> bool:
        """True if any has shown something new."""
        now_ms, has_news = self._railway.now_ms, False
        elapsed_ms, self._worked_ms = now_ms - self._worked_ms, now_ms
        for post in (post for post in self.posts if post.has_power):
            scan_ms = 0 if post.is_settled else min(elapsed_ms, _LONGEST_STEP_MS)
            post.idle_ms += elapsed_ms - scan_ms
            if post.is_settled:
                continue
            before, (_, status) = post.status, post.scan(scan_ms, 1)
            post.is_settled = post.is_settled and bool(scan_ms)
            for kind, text in post.take(status):
                self._tell(kind, post.own_words(text))
            post.terminals.drive(status.outputs)
            has_news |= before.outputs != status.outputs
        return has_news
