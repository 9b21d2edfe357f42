"""A railway as its owner describes it, and all that follows from that alone."""
