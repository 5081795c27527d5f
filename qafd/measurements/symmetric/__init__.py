"""The LP for a binary check on an i.i.d. channel, reduced by permuting its symbols.

``orbits`` solves the reduced LP. Its columns come from the ``census`` of all flats, or for a long
check from the ``direct_sums``. In that case ``delsarte`` and ``splitting_bound`` bound the optimum
from above. ``structured`` keeps to a family of flats that has small circuits.
None of this is in the paper; docs/proofs.md has the derivations.
"""
