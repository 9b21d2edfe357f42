"""What is claimed of every scan."""
