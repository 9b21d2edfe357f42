"""What a wiring is: boards, chips, heads, wires and their places."""
