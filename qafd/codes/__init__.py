"""Linear codes over a prime field, where they come from, and how they split into blocks.

- `linear` defines `LinearCode`, for whole codes and for the local code of a block alike.
- `families` builds the paper's codes: the single parity check, and Gallager's ensemble.
- `code_files` reads and writes parity-check files, with one parser for each form in `formats`,
  and understands names such as ``gallager:3,4,1600``.
- `blocks` picks the disjoint checks that are measured jointly, the first step of the paper's
  Algorithm 1. `disjoint_checks` is the search behind that choice.
"""
