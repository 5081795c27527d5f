"""Users' names as text in a plot."""


def literal(text: str) -> str:
    """Text that Matplotlib shows as it is, not as mathematics."""
    return text.replace("$", r"\$")
