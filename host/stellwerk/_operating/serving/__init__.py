"""The box on a computer, working a railway through its buses."""
