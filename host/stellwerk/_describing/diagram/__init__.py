"""Draws a layout as a signal engineer would: straight running lines, and angled turnouts."""
