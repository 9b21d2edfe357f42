"""`stellwerk calc`."""
