"""Compile a frame's decoder, with the blocks and the measurements that ``decode`` would use."""

from typing import Any

from qafd.channels import Channel
from qafd.codes.linear import LinearCode
from qafd.coherent.unitary import CoherentDecoder
from qafd.errors import check_type
from qafd.pipeline.coherent_plan import check_coherent, decoder_for
from qafd.pipeline.frame_costs import plan_to_count
from qafd.pipeline.options import Options, takes_options
from qafd.pipeline.policy import check_design_options, with_own_circuit
from qafd.pipeline.stations import FramePlan


@takes_options("design", "dynamic", "noise")
def compile_decoder(code: LinearCode, channel: Channel, **options: Any) -> CoherentDecoder:
    """The whole decoder of a binary code as one unitary.

    Its blocks and their measurements are those that ``decode`` has on Aer.

    Args:
        code: The code.
        channel: The channel that each symbol passes through.
        **options: Those of ``Options`` that choose the blocks and the measurement, which must be
            ``affine``, ``codeword`` or ``usd``. ``dynamic`` and ``noise`` are refused.
    """
    check_type("the code", code, LinearCode)
    check_type("the channel", channel, Channel)
    return compile_planned(code, channel, Options(**with_own_circuit(options)))[0]


def compile_planned(
    code: LinearCode, channel: Channel, options: Options
) -> tuple[CoherentDecoder, FramePlan]:
    """The same, with the plan that it follows."""
    check_design_options(code.q, channel, options)
    check_coherent(code, options)
    plan = plan_to_count(code, channel, options)
    return decoder_for(code, plan.stations), plan
