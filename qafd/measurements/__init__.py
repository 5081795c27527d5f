"""Measurements on a block: spectrum, LP, symmetry, certificate, POVM and the SDP."""
