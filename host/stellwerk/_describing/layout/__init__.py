"""The layout file and the track geometry that it describes."""
