"""Accepting a board for service: all that the fixture can find out, in one report."""
