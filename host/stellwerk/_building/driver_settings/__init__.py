"""Packs a wiring into what the drivers read."""
