"""Measurements on one block, and the LP that finds the best one (the paper's Section 3).

``design`` is the way in. It returns a ``measurement``, which is a list of weighted ``flats`` under
the block's ``spectrum``, and which ``povm`` can write out as matrices and ``storage`` as a file.

The LP is solved in ``general`` for any small block, and in ``symmetric`` for a binary check, whose
symmetry allows far larger ones. ``sdp`` and ``symbolwise`` give the two values to compare with.
"""
