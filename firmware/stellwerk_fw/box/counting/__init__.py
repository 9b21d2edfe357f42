"""Tells which sections are clear from sensors at their joints. docs/detection.md explains."""
