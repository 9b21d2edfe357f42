"""A signaller's commands, as they are typed."""
