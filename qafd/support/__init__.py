"""Plumbing that knows no physics: array types, atomic files, tables, progress and random seeds."""
