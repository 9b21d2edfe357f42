"""The planner's formulas: running times, loads, gradients, signal siting and yards."""
