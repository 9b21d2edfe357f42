"""The control table, derived from the track alone."""
