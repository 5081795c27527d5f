"""Options that were given but would change nothing. A run refuses them, so that none is ignored.

A sweep refuses only an option that is idle at all its points, as it may be meant for some of them.
"""

from collections.abc import Mapping

from qafd.backends.noise import Noise
from qafd.errors import QafdError, notice
from qafd.limits import MAX_SIMULATED_CODEWORDS
from qafd.pipeline.options import Options, flag_of
from qafd.pipeline.policy import WITHOUT_A_CIRCUIT
from qafd.pipeline.setup import Setup
from qafd.pipeline.stations import FramePlan

_DOES_NOT_ITERATE = ("ge", "ml", "coherent", "custom")


def idle_options(setup: Setup) -> dict[str, str]:
    """Each option that is not at its default and has no effect, with the reason."""
    decoder, idle = setup.decoder_name, idle_in_plan(setup, setup.plan)
    if not setup.abilities.runs_gates:
        idle["each_codeword"] = f"the backend {setup.backend_name} runs no circuit"
    if setup.calibration is not None and not setup.is_soft:
        family = setup.plan.policy.family
        blocks = (each.code for each in setup.plan.blocks if not family(each.code).wide)
        if any(block.q**block.k > MAX_SIMULATED_CODEWORDS for block in blocks):
            idle["calibration"] = f"it takes blocks of up to {MAX_SIMULATED_CODEWORDS} codewords"
    idle |= idle_in_decoder(setup, decoder)
    idle |= idle_latency(setup, on_device=setup.backend_name.startswith("fake_"))
    return {name: why for name, why in idle.items() if name in setup.changed()}


def idle_in_plan(options: Options, plan: FramePlan) -> dict[str, str]:
    """Those among them that are about a frame's blocks and circuits."""
    idle: dict[str, str] = {}
    if options.scheme.on_blocks is None:
        why = f"{options.measurement} measures each symbol on its own, and has no blocks"
        idle = {name: why for name in ("blocks", "structured") if name in options.changed()}
    if options.turn_inputs and options.circuit is None:
        idle["turn_inputs"] = WITHOUT_A_CIRCUIT
    if options.dynamic and not plan.has_dynamic_form:
        idle |= idle_dynamic(options.measurement)
    return idle


def idle_dynamic(measurement: str) -> dict[str, str]:
    """For a measurement of this name, whose circuit ``dynamic`` does not change."""
    if measurement == "circuit":
        return {"dynamic": "your own circuit runs as it was written"}
    notice(f"{measurement} has no flag, so its dynamic circuit is the same as its static one")
    return {}


def idle_in_decoder(options: Options, decoder: str) -> dict[str, str]:
    """Those among them that are about the decoder of this name."""
    if decoder in _DOES_NOT_ITERATE and "iterations" in options.changed():
        return {"iterations": f"it is for belief propagation, and the decoder is {decoder}"}
    return {}


def idle_latency(options: Options, *, on_device: bool) -> dict[str, str]:
    """The noise, if it gives a latency that is no part of a model of relaxation, or of a wait."""
    noise = options.noise
    if not isinstance(noise, Noise) or noise.relaxes or noise.latency == Noise.latency:
        return {}
    waits = options.dynamic or (options.circuit is not None and options.circuit.dynamic)
    if on_device and waits:
        return {}
    return {"noise": "a latency matters only to a dynamic circuit whose qubits relax"}


def refuse_idle(idle: Mapping[str, str]) -> None:
    """Raise an error for the first of these options, if there is any."""
    if idle:
        name, why = next(iter(idle.items()))
        raise QafdError(f"{flag_of(name)} has no effect here: {why}")
