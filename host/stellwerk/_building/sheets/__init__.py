"""What is printed for a builder: the sheet, its drawing and the parts."""
