"""Commands for a first look at a railway."""
