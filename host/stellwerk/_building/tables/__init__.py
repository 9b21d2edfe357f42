"""Packs a layout into the tables and maps that the firmware reads."""
