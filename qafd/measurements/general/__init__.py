"""The LP over every flat of a small block, for any code and seed state (Theorem 21).

``packing_lp`` hands a set of flats to the solver, and ``column_generation`` finds the flats that
matter. ``few_directions`` then picks an optimum with a small circuit, and ``trade_offs`` gives up
some of the value for a smaller one still.
"""
