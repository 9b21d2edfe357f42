"""The rule book. All that is in this folder is proved for each layout."""
