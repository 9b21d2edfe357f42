"""Roco's Z21, and other stations that speak its LAN protocol."""
