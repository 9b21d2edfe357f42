"""Tests boards: on their ports, on the emulator, through the fixture, and from pytest."""
