"""Layouts for the user's own locking."""

from places import ROOT

SHARED = (ROOT / "tests/mutation/layouts/11-own-locking.toml").read_text()
# A crossover, whose P3 protects A-east; and P7, which has no part in it.
TWO_LINES = """format = 2
buffers = ["stop", "end", "far"]
[track]
UpIn = { ends = ["w", "a"], length = 600, one_way = true }
UpOut = { ends = ["b", "east"], length = 600, one_way = true }
DownIn = { ends = ["e", "c"], length = 600, one_way = true }
DownOut = { ends = ["d", "west"], length = 600, one_way = true }
Works = { ends = ["stop", "k"], length = 100 }
Shed = { ends = ["m", "end"], length = 100 }
Stage = { ends = ["n", "far"], length = 100 }
[points]
P1 = { toe = "a", normal = "b", reverse = "x", length = 30 }
P3 = { toe = "c", normal = "d", reverse = "x", length = 30 }
P7 = { toe = "k", normal = "m", reverse = "n", length = 30 }
[signal]
A = { at = "a", into = "P1" }
B = { at = "c", into = "P3" }
"""
