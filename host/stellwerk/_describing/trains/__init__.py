"""Classes of train: Schima's four, and the user's own."""
