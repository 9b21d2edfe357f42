"""From a description to what a board or a computer runs, and to the sheet to solder from."""
