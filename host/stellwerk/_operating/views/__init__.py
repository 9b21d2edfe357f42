"""A box that is being worked, as the panel and the bridge see it."""
