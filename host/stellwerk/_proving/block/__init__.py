"""The protocol between two boxes: its steps, and the proof that they keep trains apart."""
