"""The tables and figures of arXiv:2606.07852, computed afresh."""
