"""The search for a scenario that shows a failure."""
