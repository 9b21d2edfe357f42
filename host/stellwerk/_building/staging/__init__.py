"""Turns the firmware's source into the text that is compiled, simulated and proved."""
