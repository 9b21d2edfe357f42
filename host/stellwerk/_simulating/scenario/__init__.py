"""The scenario language: reading it and running it."""
