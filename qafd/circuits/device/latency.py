"""The one time that a device's ``Target`` does not give."""

DEFAULT_LATENCY = 6e-7
"""The seconds from the end of a measurement to the start of a branch that tests it."""
