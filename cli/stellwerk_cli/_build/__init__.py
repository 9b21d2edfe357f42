"""Commands that turn a layout into a working board."""
