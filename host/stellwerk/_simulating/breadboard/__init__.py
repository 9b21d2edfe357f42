"""The real drivers on CPython, over models of the chips at their pins."""
