"""Reports of a run, for people and for their tools."""
