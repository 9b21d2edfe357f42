"""Reads board files, and gives each wire its place."""
