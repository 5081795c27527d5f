"""The LP over every flat of a small block, for any code and seed state."""
