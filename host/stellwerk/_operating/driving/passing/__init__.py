"""Passes each train's name, and its supervision, from one box's desk to the next."""
