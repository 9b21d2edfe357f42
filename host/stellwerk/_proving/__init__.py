"""The proof that a box is safe for its layout."""
