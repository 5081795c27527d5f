"""The LP for a binary check on an i.i.d. channel, reduced by its symmetry."""
