"""Block working: a box keeps to the protocol whatever it hears, and means what it says."""
