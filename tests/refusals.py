import pytest

from qafd import QafdError


def refusal(function, *args, **keywords):
    """The whole message with which a call is refused."""
    with pytest.raises(QafdError) as caught:
        function(*args, **keywords)
    return str(caught.value)
