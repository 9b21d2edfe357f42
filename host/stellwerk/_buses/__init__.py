"""Buses to other people's hardware. Each is one folder, and one line in `registry.py`."""
