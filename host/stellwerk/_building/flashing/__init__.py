"""Making a build, and putting it on a board."""
