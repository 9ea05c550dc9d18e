"""Imports a file of Netzgrafik-Editor as a clock-face problem."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from railqubo.errors import refusal
from railqubo.importers.files import Source
from railqubo.importers.inference.problem.distinct_trains import merged
from railqubo.importers.inference.problem.runs import History, station_with, unordered
from railqubo.importers.inference.railway.selection import Findings, chosen_coverage, history_of, named_ends
from railqubo.importers.json_documents import read_document
from railqubo.importers.netzgrafik.document import Netzgrafik, Node
from railqubo.importers.netzgrafik.links import Linker
from railqubo.importers.netzgrafik.services import Plan, read_plan
from railqubo.importers.options import NetzgrafikOptions
from railqubo.importers.report import Journal
from railqubo.importers.spreadsheets.railway_files import RailwayFiles, apply_railway_files
from railqubo.limits import Limits
from railqubo.problem.network import Section, Station
from railqubo.remedies import remedy


def read_netzgrafik(
    files: Sequence[Source],
    railway: RailwayFiles,
    options: NetzgrafikOptions,
    journal: Journal,
    limits: Limits,
) -> History:
    """One period of the drawing's lines."""
    if len(files) > 1:
        raise refusal("Give one file of Netzgrafik-Editor.", "/files")
    file, drawing = read_document(files[0], Netzgrafik, "netzgrafik", options.encoding, journal, limits)
    stations = _stations(file, drawing.nodes, journal)
    ids = {number: station.id for number, station in stations.items()}
    plan = read_plan(file, drawing, ids, journal, limits)
    runs = [run for service in plan.services for run in service.runs]
    pairs = {unordered(*pair) for run in runs for pair in pairwise(run.stations) if pair[0] != pair[1]}
    served = {station for pair in pairs for station in pair}
    sections = [Section.model_validate({"from": start, "to": end}) for start, end in sorted(pairs)]
    findings = Findings({s.id: s for s in stations.values() if s.id in served}, runs, sections)
    journal.enter_stations({id_: station.name for id_, station in findings.stations.items()})
    if unserved := [station.id for station in stations.values() if station.id not in served]:
        journal.add("skipped", "unknown_station", "Nodes that no line reaches are left out.", file, unserved)
    apply_railway_files(railway, findings, options, journal, with_order=False)
    coverage = chosen_coverage(findings, named_ends(findings, options, journal), options, journal)
    # Links name their trains, so the names have to be final.
    kept = merged(coverage.take(runs, journal), journal)
    linker = Linker(plan, kept)
    links = [*linker.intervals(), *linker.turns(), *linker.connections(drawing.nodes)]
    counts = [f"{kind} {count}" for kind, count in Counter(link["kind"] for link in links).items()]
    message = (
        f"The timetable repeats every {plan.period_s // 60} minutes{', and has these links' * bool(links)}."
    )
    journal.add("info", "period", message, items=counts)
    headways = {service.category.section_headway or 0 for service in plan.services}
    history = history_of(findings, coverage, kept, options, journal, limits)
    return replace(
        history,
        stations=_with_node_headways(file, history.stations, plan, journal),
        period_s=plan.period_s,
        links=links,
        headway_s=min(round(60 * max(headways)), plan.period_s) or None,
        keeps_running_times=True,
    )


def _with_node_headways(file: str, stations: list[Station], plan: Plan, journal: Journal) -> list[Station]:
    """The editor holds a node's track for its headway after a train has left. Other tracks stay free."""
    categories = [service.category for service in plan.services]
    stop_s = min(round(60 * max(category.node_headway_stop for category in categories)), plan.period_s)
    pass_s = round(60 * max(category.node_headway_non_stop for category in categories))
    if pass_s > stop_s:
        message = f"The node headway of passing trains, {pass_s} s, is not used, since they hold no platform."
        journal.add("skipped", "node_headway", message, file)
    if not stop_s:
        return stations
    message = f"The node headway is the file's: a platform stays held for {stop_s} s after a train has left."
    if any(station.tracks is None for station in stations):
        message += f" That binds only nodes with a number of tracks, which {remedy('stations')} can give."
    journal.add("default", "node_headway", message, file)
    held = {"reoccupy_s": stop_s}
    return [station if station.tracks is None else station.model_copy(update=held) for station in stations]


def _stations(file: str, nodes: Sequence[Node], journal: Journal) -> dict[int, Station]:
    """By the node's number."""
    uses = Counter(node.short_name for node in nodes)
    # The editor gives every new node the same number of platform edges, which then says nothing.
    has_platforms = len({node.platform_edges for node in nodes}) > 1
    if not has_platforms and any(node.platform_edges for node in nodes):
        journal.add(
            "skipped", "tracks", "All nodes have the same number of platform edges, so it is not used.", file
        )
    stations = {}
    for node in nodes:
        is_unique = node.short_name and uses[node.short_name] == 1
        id_ = node.short_name if is_unique else f"{node.short_name}#{node.id}"
        name = node.full_name if node.full_name != id_ else None
        tracks = node.platform_edges if has_platforms else None
        stations[node.id] = station_with(id=id_, name=name or None, tracks=tracks or None)
    return stations
