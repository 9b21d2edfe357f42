"""Turns staged firmware into a circuit, and asks a SAT solver about it."""
