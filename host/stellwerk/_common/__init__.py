"""What all the other groups use: reading files, telling of mistakes, and serial ports."""
