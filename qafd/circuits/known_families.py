"""The families of block circuit. The first that takes a block, or owns a measurement, has it."""

from qafd.channels import Channel
from qafd.circuits.family import Family, Request
from qafd.circuits.optimal.optimal_family import OptimalFamily
from qafd.circuits.own.own_family import OwnFamily
from qafd.circuits.structured.structured_family import StructuredFamily
from qafd.codes.linear import LinearCode
from qafd.measurements.measurement import Measurement

FAMILIES: list[Family] = [OwnFamily(), StructuredFamily(), OptimalFamily()]


def family_for(block: LinearCode, channel: Channel, request: Request) -> Family:
    """The family that measures this block."""
    return next(family for family in FAMILIES if family.takes(block, channel, request))


def family_of(measurement: Measurement) -> Family:
    """The family that compiles this measurement."""
    return next(family for family in FAMILIES if family.owns(measurement))
