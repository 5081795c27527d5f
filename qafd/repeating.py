"""Run a result again, from its settings alone."""

import base64
import io
import tempfile
from collections.abc import Mapping
from typing import Any

from scipy import sparse

from qafd.backends.named_backends import NAMES
from qafd.backends.sampler.jobs import JobLimits
from qafd.channels import Channel
from qafd.codes.families import Gallager
from qafd.codes.linear import LinearCode
from qafd.errors import QafdError, check_type
from qafd.hardware.analysis import analyze_experiment
from qafd.hardware.preparing import prepare_experiment
from qafd.hardware.running import run_experiment
from qafd.measurements.storage import measurement_from_json
from qafd.pipeline.decoding import decode
from qafd.pipeline.options import option_names
from qafd.pipeline.result import DecodeResult
from qafd.pipeline.settings import code_settings, named_code


def repeat(settings: Mapping[str, Any], **given: Any) -> DecodeResult:
    """Run a result of ``decode`` or ``analyze_experiment`` again.

    With the same ``versions`` it gives the same counts; a device model also needs the same kind of
    processor. An experiment is prepared and run anew, in a folder that is then removed.

    Args:
        settings: The result's ``settings``, or that key of its JSON.
        **given: What settings cannot hold: a ``backend`` or a ``decoder`` of your own, and a
            ``code`` from a file with more than 50,000 nonzero entries.
    """
    check_type("the settings", settings, Mapping)
    if settings.get("command") not in ("decode", "analyze"):
        raise QafdError("only the settings of decode and of analyze can be run again")
    code, channel = _code_of(settings, given.pop("code", None)), _channel_of(settings)
    how = {"frames": settings["frames"], "seed": settings["seed"]} | _options_of(settings) | given
    if settings["command"] == "decode":
        name = how["backend"]
        if isinstance(name, str) and name not in NAMES and not name.startswith("fake_"):
            raise QafdError(f"settings cannot hold your own backend {name}; give it as backend")
        return decode(code, channel, **how)
    if "target" not in settings or how.pop("backend") != settings["target"]:
        raise QafdError(
            "only a local simulation that was prepared by this release can be run again; analyze "
            "the folder itself"
        )
    decoding = {name: how.pop(name) for name in option_names("decode")}
    limits, target, width = JobLimits(**settings["limits"]), settings["target"], settings["width"]
    assert isinstance(code, LinearCode)
    with tempfile.TemporaryDirectory() as folder:
        prepare_experiment(folder, code, channel, target=target, width=width, limits=limits, **how)
        run_experiment(folder)
        return analyze_experiment(folder, **decoding)


def _code_of(settings: Mapping[str, Any], code: Any) -> LinearCode | Gallager:
    name, q, checks = settings["code"], settings["field"], settings["checks"]
    if code is None and checks is not None:
        shape = (len(checks["indptr"]) - 1, settings["length"])
        matrix = sparse.csr_array((checks["data"], checks["indices"], checks["indptr"]), shape)
        code = LinearCode(matrix, q, name=name)
    code = named_code(name, q) if code is None else code
    if code is None:
        raise QafdError(f"the code {name} is too large for the settings to hold; give it as code")
    check_type("the code", code, LinearCode, Gallager)
    if code_settings(code)["code_sha256"] != settings["code_sha256"]:
        raise QafdError(f"this is not the code {name} that the result was made with")
    found: LinearCode | Gallager = code
    return found


def _channel_of(settings: Mapping[str, Any]) -> Channel:
    if settings["photons"] is not None:
        return Channel.psk(settings["photons"], settings["field"])
    if settings["alpha"] is not None:
        return Channel.two_level(settings["alpha"], settings["field"], settings["support"])
    return Channel.joint(list(map(complex, settings["amplitudes"].split(","))), settings["field"])


def _options_of(settings: Mapping[str, Any]) -> dict[str, Any]:
    names = option_names("design", "run", "decode")
    options = {name: settings[name] for name in names if settings.get(name) is not None}
    options["designs"] = [measurement_from_json(each) for each in options.get("designs", ())]
    if "circuit_qpy" in settings:
        from qiskit import qpy

        [options["circuit"]] = qpy.load(io.BytesIO(base64.b64decode(settings["circuit_qpy"])))
    if "noise_model" in settings:
        from qafd.backends.simulated.noise_data import model_from_json

        options["noise"] = model_from_json(settings["noise_model"])
    return options
