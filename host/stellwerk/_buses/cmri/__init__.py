"""C/MRI nodes on a serial line."""
