"""`railqubo replay`: ranks samplers on a recorded benchmark set."""

import argparse
import math
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from service.cli import DONE
from service.cli.solve import parameter

if TYPE_CHECKING:
    from railqubo.bench.documents import Estimate, Ranking
    from railqubo.bench.entrants import Entrant
    from railqubo.runtime.samplers import Registration

_MOST_REPEATS = 100


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "replay",
        help="rank samplers on a recorded benchmark set",
        description="Gives each sub-QUBO of a set to each sampler, and ranks them with 95% intervals. "
        "Steepest descent and the best classical pick run as controls. Prints JSON unless on a terminal.",
    )
    parser.add_argument("file", metavar="SET", help="a file from `railqubo record`, or - for standard input")
    parser.add_argument(
        "--sampler",
        action="append",
        dest="entries",
        metavar="NAME",
        help="cim, descent, random, a registered dimod sampler or MODULE:CLASS; may be given several times; "
        "default: cim",
    )
    parser.add_argument(
        "--sampler-parameter",
        type=parameter,
        action="append",
        dest="entries",
        metavar="NAME=VALUE",
        help="for the --sampler before it, such as num_reads=10",
    )
    parser.add_argument("--repeats", type=int, default=3, metavar="N", help="calls per sub-QUBO; default: 3")
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="default: 0")
    parser.add_argument(
        "--call-limit", type=float, default=60, metavar="S", help="seconds until a call fails; default: 60"
    )
    parser.add_argument("-o", "--output", metavar="FILE", help="write .json; - prints it")
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    from railqubo.bench.documents import read_set
    from railqubo.bench.replay import replay
    from railqubo.errors import refusal
    from railqubo.runtime.settings import read_settings
    from service.cli import files, reports
    from service.cli.progress import counter

    if not 1 <= arguments.repeats <= _MOST_REPEATS:
        raise refusal(f"--repeats: It must be from 1 to {_MOST_REPEATS}.")
    if arguments.seed < 0:
        raise refusal("--seed: It must be 0 or more.")
    if not 0 < arguments.call_limit < math.inf:
        raise refusal("--call-limit: It must be a number of seconds above 0.")
    settings, output = read_settings(), reports.ReportOutput(arguments.output, (arguments.file,))
    with files.faults_reworded(lambda fault: f"--sampler: {fault.message}"):
        entrants = _entrants(arguments.entries or ["cim"], settings.samplers)
    document = files.read_document(arguments.file, settings.limits)
    with files.faults_in(arguments.file):
        benchmark = read_set(document)
        with counter(len(benchmark.qubos)) as count:
            ranking = replay(
                benchmark, entrants, arguments.repeats, arguments.seed, arguments.call_limit, count
            )
    output.write(ranking, describe_ranking(ranking), {})
    return DONE


def _entrants(entries: list[str | tuple[str, Any]], registered: dict[str, "Registration"]) -> list["Entrant"]:
    """`entries` are the names and the parameters, in the order of the command line."""
    from railqubo.bench.entrants import BUILT_IN, built_in, foreign
    from railqubo.errors import refusal
    from railqubo.runtime.samplers import FACTORY, Registration, sampler_named

    asked: list[tuple[str, dict[str, Any]]] = []
    for entry in entries:
        if isinstance(entry, str):
            asked.append((entry, {}))
        elif asked:
            asked[-1][1].update([entry])
        else:
            raise refusal("Name a sampler first, and then its parameters.")
    entrants = []
    for name, parameters in asked:
        known = {name: Registration(factory=name)} if FACTORY.fullmatch(name) else registered
        if name in BUILT_IN:
            entrants.append(built_in(name, parameters))
        elif name in known and (sampler := sampler_named(name, known)):
            entrants.append(foreign(replace(sampler, parameters={**sampler.parameters, **parameters})))
        else:
            names = ", ".join([*BUILT_IN, *registered])
            raise refusal(f'There is no sampler "{name}". Give MODULE:CLASS, or one of {names}.')
    return entrants


def describe_ranking(ranking: "Ranking") -> list[str]:
    from service.cli.terminal import listing

    rows = [("Sampler", "Share of the gain, %", "Best known reached, %", "Against the controls")]
    for score in ranking.scores:
        verdicts = [f"{_verdict(lead)} {control}" for control, lead in score.leads.items()]
        verdict = "(control)" if score.is_control else ", ".join(verdicts)
        rows.append((score.sampler, _percent(score.gain_share), _percent(score.best_rate), verdict))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    warnings = [
        f"{score.sampler}: "
        + f"{score.failed_calls:,} of {score.calls:,} calls failed. " * bool(score.failed_calls)
        + " ".join(score.warnings)
        for score in ranking.scores
        if score.warnings
    ]
    if ranking.new_bests:
        warnings.append(f"The best known sample was beaten on {ranking.new_bests:,} of the sub-QUBOs.")
    if ranking.open_qubos < 20:
        warnings.append("With so few sub-QUBOs the intervals are too narrow. Record more calls.")
    return [
        f"{ranking.open_qubos:,} of {ranking.qubos:,} sub-QUBOs have something to gain. "
        "In brackets are 95% intervals.",
        "",
        *("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows),
        *listing("Warnings", warnings),
    ]


def _percent(share: "Estimate") -> str:
    return f"{100 * share.value:5.1f} ({100 * share.low:.1f} to {100 * share.high:.1f})"


def _verdict(lead: "Estimate") -> str:
    return "beats" if lead.low > 0 else "loses to" if lead.high < 0 else "no clear gap to"
