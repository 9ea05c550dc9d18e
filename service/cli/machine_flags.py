"""The options of `railqubo solve` that describe an Ising machine."""

import argparse
import json
from typing import Any

MACHINE_FIELDS = ("spins", "bits", "calls", "form")


def add_machine_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("Ising machine", "Any of these selects the solver cim.")
    group.add_argument("--spins", type=int, metavar="N", help="the most variables in one QUBO")
    group.add_argument("--bits", type=int, metavar="N", help="coefficients are signed integers of N bits")
    group.add_argument("--calls", type=int, metavar="N", help="the most QUBOs that are sampled")
    group.add_argument("--form", choices=["qubo", "ising"], help="what the machine takes; default: qubo")
    group.add_argument(
        "--sampler",
        metavar="NAME",
        help="a registered dimod sampler or, without --server, MODULE:CLASS; default: the simulated CIM",
    )
    group.add_argument(
        "--sampler-parameter",
        type=_parameter,
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="for each call of the sampler, such as num_reads=10; may be given several times",
    )


def _parameter(text: str) -> tuple[str, Any]:
    """The value is JSON, or else text."""
    name, equals, value = text.partition("=")
    if not (name and equals):
        raise argparse.ArgumentTypeError("write NAME=VALUE, such as num_reads=10")
    try:
        return name, json.loads(value)
    except json.JSONDecodeError:
        return name, value
