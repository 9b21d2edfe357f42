"""Long runs with random routes, drivers and faults."""
