"""Reads lines and trains from the files of other programs."""
