"""Property 9: the firmware and two trains in one system. docs/safety.md gives the argument."""
