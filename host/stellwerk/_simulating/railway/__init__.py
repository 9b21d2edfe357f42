"""The simulated railway. It knows the track and the wires, and nothing of the control table."""
