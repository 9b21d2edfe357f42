"""Commands that test a layout or a board."""
