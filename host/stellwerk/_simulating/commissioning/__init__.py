"""What a signal tester does by hand, worked out from the track and not from the control table."""
