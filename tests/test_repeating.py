"""What ``repeat`` takes beside the settings."""

from unittest.mock import Mock

import pytest

import qafd
from qafd import repeating
from qafd.backends.named_backends import make_backend
from tests.refusals import refusal
from tests.support import code_of, two_level


@pytest.fixture(scope="module")
def settings():
    how = {"measurement": "usd", "backend": "exact", "frames": 1}
    return qafd.decode(code_of("110"), two_level(0.8), **how).settings


def test_a_code_that_is_given_is_checked_even_if_the_settings_hold_their_own(settings):
    assert refusal(qafd.repeat, settings, code=code_of("111")).startswith("this is not the code")
    assert refusal(qafd.repeat, settings, code="110").startswith("the code must be a LinearCode")
    assert refusal(qafd.repeat, [settings]) == "the settings must be a Mapping, not list"


def test_a_run_is_repeated_on_a_device_by_its_name_or_on_a_backend_that_is_given(
    settings, monkeypatch
):
    monkeypatch.setattr(repeating, "decode", decode := Mock())
    for backend in ("fake_fez", make_backend("exact")):
        qafd.repeat(settings, backend=backend)
        assert decode.call_args.kwargs["backend"] is backend
