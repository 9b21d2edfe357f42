"""A bus that does not exist: a box of relays that is sent `set 3 1` and answers `in 0110`."""
