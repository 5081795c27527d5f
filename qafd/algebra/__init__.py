"""Linear algebra and subspaces over F_q."""
