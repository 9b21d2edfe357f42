"""The tags that are laid between the rails."""
