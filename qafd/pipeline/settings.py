"""A run's settings as plain data: all that affects its result, so that it can be run again."""

import base64
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import fields
from importlib.metadata import version
from typing import Any

from qafd import __version__
from qafd.backends.named_backends import describe_noise
from qafd.backends.noise import Noise
from qafd.channels import Channel
from qafd.circuits.interop.circuit_files import to_qpy
from qafd.codes.code_files import is_family_name, parse_code
from qafd.codes.families import Gallager
from qafd.codes.linear import LinearCode
from qafd.errors import QafdError
from qafd.pipeline.options import Blocks, Options, option_names
from qafd.pipeline.setup import Setup

# The checks of a larger code would swamp a result, so only its hash is given.
_MOST_NONZEROS = 50_000
_IN_THE_TITLE_ALREADY = ("measurement", "decoder", "backend", "noise")


def settings_of(setup: Setup, blocks: Blocks) -> dict[str, Any]:
    """The code, the channel, every option as it takes effect, and the libraries' versions."""
    effective = {
        "blocks": blocks if isinstance(blocks, str) else [list(block) for block in blocks],
        "backend": setup.backend_name,
        "dynamic": setup.abilities.dynamic,
        "decoder": setup.decoder_name,
    }
    return {
        **code_settings(setup.code),
        **channel_settings(setup.channel),
        **option_settings(setup, option_names("design", "run", "decode")),
        **effective,
        "versions": versions(setup.abilities.libraries),
    }


def versions(libraries: Iterable[str]) -> dict[str, str]:
    """Those of qafd, of NumPy, whose random numbers it uses, and of these packages."""
    return {"qafd": __version__} | {name: version(name) for name in ("numpy", *libraries)}


def code_settings(code: LinearCode | Gallager) -> dict[str, Any]:
    """The code's name, and its checks if the name alone does not give them."""
    if isinstance(code, Gallager):
        known: dict[str, Any] = {"length": code.length, "code_sha256": None, "checks": None}
        return {"code": code.name, "field": code.q} | known
    checks = None
    if code.checks.nnz <= _MOST_NONZEROS and named_code(code.name, code.q) != code:
        matrix = code.checks
        checks = {part: getattr(matrix, part).tolist() for part in ("indptr", "indices", "data")}
    known = {"length": code.n, "code_sha256": code.digest, "checks": checks}
    return {"code": code.name, "field": code.q} | known


def named_code(name: str, q: int) -> LinearCode | Gallager | None:
    """What a name such as ``spc:4`` stands for. No file is read."""
    with suppress(QafdError):
        if is_family_name(name):
            return parse_code(name, q=q)
    return None


def channel_settings(channel: Channel) -> dict[str, Any]:
    """Its photons, or else its alpha and support, or else its amplitudes. The others are null."""
    settings: dict[str, Any] = dict.fromkeys(("alpha", "support", "photons", "amplitudes"))
    if channel.photons is not None:
        return settings | {"photons": channel.photons}
    if channel.support is not None:
        return settings | {"alpha": channel.alpha, "support": list(channel.support)}
    return settings | {"amplitudes": amplitudes_text(channel)}


def amplitudes_text(channel: Channel) -> str:
    """The seed state as ``--amplitudes`` takes it."""
    return ",".join(repr(z if z.imag else z.real).strip("()") for z in channel.amplitudes.tolist())


def option_settings(options: Options, names: Iterable[str]) -> dict[str, Any]:
    """These options. One that is an object comes with the data from which it can be rebuilt."""
    settings = {name: getattr(options, name) for name in names}
    if "designs" in settings:
        settings["designs"] = [design.to_json() for design in options.designs]
    if (own := settings.get("circuit")) is not None:
        from qafd.circuits.interop.instructions import assembled, listed
        from qafd.circuits.interop.qiskit_form import to_circuit

        circuit = to_circuit(own.program)
        # Qiskit would number the circuit and its branches, so that equal settings would differ.
        circuit = assembled(listed(circuit), circuit.copy_empty_like(name="own"))
        content = base64.b64encode(to_qpy(circuit)).decode()
        settings |= {"circuit": own.source or own.written_digest, "circuit_qpy": content}
    if (noise := settings.get("noise")) is not None:
        settings["noise"] = describe_noise(noise)
        if not isinstance(noise, Noise):
            from qafd.backends.simulated.noise_data import model_to_json

            settings["noise_model"] = model_to_json(noise)
    return settings


def place_of(settings: Mapping[str, Any]) -> str:
    """The code and the channel, as a title starts."""
    if settings["photons"] is not None:
        return f"{settings['code']} at {settings['photons']:g} photons"
    if settings.get("best_seed"):
        return f"{settings['code']} on its best seed"
    alpha = "" if settings["alpha"] is None else f" at alpha {settings['alpha']:g}"
    return f"{settings['code']}{alpha}"


def differences(settings: Mapping[str, Any], more: Mapping[str, Any] | None = None) -> list[str]:
    """In words, each setting that is not at its default, but for those that any title gives.

    Args:
        more: The defaults of a command's own settings.
    """
    defaults = {"field": 2, "support": [0], "amplitudes": None}
    defaults |= {e.name: e.default for e in fields(Options) if e.name not in _IN_THE_TITLE_ALREADY}
    words = []
    for name, default in {**defaults, **(more or {})}.items():
        value = settings.get(name)
        is_in_label = value is True and name in settings.get("measured", "").split()
        if value not in (default, None, []) and not is_in_label:
            words.append(_in_words(name, value))
    return words


def _in_words(name: str, value: Any) -> str:
    flag = name.replace("_", "-")
    if value is True:
        return flag
    if name == "circuit":
        return f"from {value}"
    if name == "support":
        return f"support {','.join(map(str, value))}"
    if name == "amplitudes" and len(value) > 60:
        return f"{value.count(',') + 1} amplitudes"
    if isinstance(value, list):
        return f"{len(value)} {'saved design(s)' if name == 'designs' else 'named block(s)'}"
    return f"{flag} {value}"
