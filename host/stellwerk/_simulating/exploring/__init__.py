"""Tries everything on a tiny layout, to some depth. It shares nothing with the prover."""
