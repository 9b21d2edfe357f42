"""A box that is being worked live, or a past run, as the panel and the bridge see it."""
