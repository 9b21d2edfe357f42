"""A simulation or a past run, for the panel and the bridge."""
