"""Working a railway. Nothing here needs the simulator."""
