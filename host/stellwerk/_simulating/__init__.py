"""The simulated railway, and all the testing that is done on it."""
