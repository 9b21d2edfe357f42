"""The firmware and the simulated railway, run together in lockstep."""
