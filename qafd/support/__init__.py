"""Plumbing that knows no physics.

- `arrays` names the array types, and `seeds` settles the random seed of a run.
- `atomic_files` writes a file whole or not at all; `documents` builds versioned JSON on it.
- `display` shows a value as a table, and `progress` shows how far a long job has come.
"""
