"""The qafd command: parsing and printing only."""
