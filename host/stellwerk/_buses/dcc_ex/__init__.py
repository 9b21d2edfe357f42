"""A DCC-EX command station."""
