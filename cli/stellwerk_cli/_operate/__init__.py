"""Commands that work a railway."""
