"""The README's commands work as printed, and the docs point at things that exist."""

import json
import os
import re
import subprocess
import sys
from dataclasses import asdict
from pathlib import Path

import pytest

from docs.generate import on_page_markdown
from railqubo import Limits

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(language, page=PAGES[0]):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


@pytest.fixture
def run(tmp_path):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    return lambda *command: subprocess.check_output(command, cwd=tmp_path, env=environment, encoding="utf-8")


def test_the_first_request_returns_a_solved_example(service, run):
    output = run("sh", "-ec", blocks("sh")[0].replace("localhost:8000", service.url))
    job, end = json.JSONDecoder().raw_decode(output)
    solution = json.loads(output[end:])
    assert (job["status"], solution["status"]) == ("succeeded", "optimal")
    assert len(solution["trains"]) == solution["objective"] > 0


@pytest.mark.slow
def test_the_commands_lead_from_an_example_to_a_diagram(run, tmp_path):
    run("sh", "-ec", blocks("sh")[1])
    assert len(json.loads((tmp_path / "again.json").read_bytes())["trains"]) == 30
    assert "北京南" in (tmp_path / "diagram.svg").read_text(encoding="utf-8")


def test_the_python_example_prints_the_optimum(run):
    output = run(sys.executable, "-c", blocks("python")[0])
    assert output.startswith("52.5 a simulated coherent Ising machine")
    assert output.endswith("True\n")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("page", "trains", "drawn"),
    [
        ("single-track.md", 18, {"line.svg": "Single track", "loop.svg": "Tracks at Dingwall"}),
        ("clock-face.md", 12, {"route.svg": "Basel SBB ↔ Luzern", "olten.svg": "Tracks at Olten"}),
        ("track-layouts.md", 40, {"all.svg": "Dashed: on track 3 and 4", "relief.svg": "track 3"}),
        ("both-directions.md", 66, {"day.svg": "turns into", "beijing.svg": "Tracks at 北京南"}),
    ],
)
def test_a_how_to_page_leads_to_a_whole_timetable_and_its_drawings(run, tmp_path, page, trains, drawn):
    run("sh", "-ec", "".join(blocks("sh", ROOT / "docs" / page)))
    solution = json.loads((tmp_path / "plan.json").read_bytes())
    assert (solution["unscheduled"], len(solution["trains"])) == ([], trains)
    for name, text in drawn.items():
        assert text in (tmp_path / name).read_text(encoding="utf-8")


@pytest.mark.slow
def test_the_replanning_page_resolves_each_case_and_leaves_most_trains_alone(run, tmp_path):
    run("sh", "-ec", "".join(blocks("sh", ROOT / "docs" / "replanning.md")))
    for case, trains, cause in (("extra", 31, "request"), ("late", 30, "request"), ("closed", 30, "closure")):
        solution = json.loads((tmp_path / f"{case}-plan.json").read_bytes())
        assert (solution["unscheduled"], len(solution["trains"])) == ([], trains)
        assert cause in [change["cause"] for change in solution["changes"]]
        assert solution["totals"]["changed"] <= 15


@pytest.mark.slow
def test_the_page_on_engineering_works_gets_past_the_closure_in_three_ways(run, tmp_path):
    run("sh", "-ec", "".join(blocks("sh", ROOT / "docs" / "engineering-works.md")))
    for case, kind in (("single", "moved"), ("short", "cut_short")):
        solution = json.loads((tmp_path / f"{case}-plan.json").read_bytes())
        assert kind in [change["kind"] for change in solution["changes"] if change["cause"] == "closure"]
    assert len(json.loads((tmp_path / "round.json").read_bytes())["alterations"]) == 12
    assert "Buses are needed between Barnes and Twickenham" in (tmp_path / "notice.html").read_text("utf-8")


@pytest.mark.slow
def test_the_page_on_punctuality_leads_to_plans_that_run_on_time(run, tmp_path):
    run("sh", "-ec", "".join(blocks("sh", ROOT / "docs" / "punctuality.md")))
    cheap, plan, punctual, shifted = (
        json.loads((tmp_path / f"{name}.json").read_bytes())["punctuality"]["within_180"]
        for name in ("cheap", "plan", "punctual", "shifted")
    )
    assert cheap < shifted < plan
    assert punctual >= 0.9
    assert "Tight spot" in (tmp_path / "cheap.svg").read_text(encoding="utf-8")


@pytest.mark.slow
def test_the_page_on_capacity_finds_extra_trains_and_tests_a_loop(run, tmp_path):
    run("sh", "-ec", "".join(blocks("sh", ROOT / "docs" / "capacity.md")))
    day, more, comparison = (
        json.loads((tmp_path / f"{name}.json").read_bytes()) for name in ("stretch", "more", "verdict")
    )
    assert 0 < day["bottleneck"]["occupancy"] <= day["occupancy"] < 1
    assert 0 < len(more["extra_trains"]) <= more["extra"]["bound"]
    assert (tmp_path / "loop.json").read_bytes() != (ROOT / "examples/st-single-track.json").read_bytes()
    assert comparison["b"]["solution"]["unscheduled"] == []


@pytest.mark.slow
def test_the_page_on_train_sets_draws_every_train_in_a_rotation(run, tmp_path):
    run("sh", "-ec", "".join(blocks("sh", ROOT / "docs" / "train-sets.md")))
    assert (tmp_path / "rotations.svg").read_text(encoding="utf-8").count('class="duty"') == 18
    late = json.loads((tmp_path / "late-plan.json").read_bytes())
    assert late["objective"] > 0
    assert sum(len(rotation["trains"]) for rotation in late["rotations"]) == 18


@pytest.mark.slow
def test_the_tutorial_plans_a_railway_from_under_40_lines_with_its_sets_and_punctuality(run, tmp_path):
    run("sh", "-ec", "".join(blocks("sh", ROOT / "docs" / "tutorial.md")))
    assert len((tmp_path / "region.toml").read_text(encoding="utf-8").splitlines()) < 40
    plan, delays, punctual = (
        json.loads((tmp_path / f"{name}.json").read_bytes()) for name in ("plan", "delays", "punctual")
    )
    assert (plan["unscheduled"], len(plan["trains"])) == ([], 37)
    assert f"{plan['totals']['sets']} train sets" in (tmp_path / "sets.svg").read_text(encoding="utf-8")
    assert delays["within_180"] < punctual["punctuality"]["within_180"]


@pytest.mark.slow
def test_the_page_on_ising_machines_keeps_to_its_limits(run, tmp_path):
    """Its example with dwave-system is left out, as that is too large to install for development."""
    page = ROOT / "docs" / "ising-machines.md"
    run("sh", "-ec", "".join(blocks("sh", page)))
    for name, sampler in (("plan", None), ("day", "dwave.samplers:SimulatedAnnealingSampler")):
        machine = json.loads((tmp_path / f"{name}.json").read_bytes())["solver"]["machine"]
        assert (machine["sampler"], machine["failed_calls"]) == (sampler, 0)
        assert 0 < machine["spins"]["largest"] <= 100
    output = run(sys.executable, "-c", blocks("python", page)[0])
    assert re.match(r"the sampler SimulatedAnnealingSampler .*\n50 calls gained [1-9]", output)


def test_the_table_of_limits_gives_the_defaults():
    table = (ROOT / "docs/limits.md").read_text("utf-8")
    rows = re.findall(r"^\| `RAILQUBO_MAX_(\w+)` \| ([\d,]+) \|", table, re.MULTILINE)
    assert {name.lower(): int(figure.replace(",", "")) for name, figure in rows} == asdict(Limits())


def filled(page):
    return on_page_markdown(page.read_text(encoding="utf-8"))


def test_the_site_lists_fields_with_their_ranges_and_options_of_nested_commands():
    fields, commands = (filled(ROOT / "docs" / name) for name in ("fields.md", "cli.md"))
    assert "| `tracks` | whole number from 0 to 10,000 |  | Most trains that may hold a track" in fields
    assert "| `departure` | time | required | Desired departure." in fields
    assert "| `calls` | list of [Call](#call) | required |" in fields
    assert "--modes" in commands.split("## railqubo import gtfs")[1].split("\n## ")[0]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", filled(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        assert not anchor or anchor in anchors(linked), f"{target}#{anchor}"
    if page.parent.name == "docs" and page.name != "index.md":
        assert f"({page.name})" in (page.parent / "index.md").read_text(encoding="utf-8")
