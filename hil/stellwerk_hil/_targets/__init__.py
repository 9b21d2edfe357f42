"""The boards, real and emulated, that can run the firmware."""
