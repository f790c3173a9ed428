"""The manual, the layering and the wheel."""

import ast
import graphlib
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import nswxos
from tests.cli import reference

ROOT = Path(__file__).parents[1]
PAGES = sorted([ROOT / "README.md", *ROOT.glob("docs/**/*.md")])
LAYERS = [
    "support",
    "model",
    "network",
    "bounds paper outcome",
    "search files",
    "examples store",
    "jobs",
    "pipeline",
    "audit report",
    "web",
    "cli",
]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


@pytest.mark.xdist_group("served")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_a_pages_examples_run_and_its_links_lead_somewhere(page, served, monkeypatch):
    monkeypatch.setenv("PREFECT_HOME", served.env["PREFECT_HOME"])
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    script = "".join(blocks(page, "sh"))
    subprocess.run(
        ["bash", "-euo", "pipefail", "-c", script], env=os.environ | {"PATH": path}, check=True
    )
    for code in blocks(page, "python"):
        exec(code, {})
    for text in blocks(page, "json") + blocks(page, "csv"):
        Path("sample").write_text(text)
        assert nswxos.solve("sample").optimal
    for target, anchor in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", page.read_text()):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(), re.MULTILINE)
            assert anchor in [h.lower().replace(" ", "-") for h in headings], anchor


def test_the_readme_shows_the_true_result(cli, estate):
    shown = cli("solve", estate, "--no-prefect").out.splitlines()[:-1]
    assert "\n".join(shown) in (ROOT / "README.md").read_text()


def test_every_command_and_option_is_in_the_reference():
    page = (ROOT / "docs/commands.md").read_text()
    for name, text in reference.commands():
        assert f"Example: nswxos {name}" in text
        section = page.split(f"\n## {name}\n")[1].split("\n## ")[0]
        assert set(re.findall(r"--[a-z-]+", text)) == set(re.findall(r"--[a-z-]+", section)), (
            "run make docs"
        )


def imports():
    """For each module, those that it imports anywhere, inside functions too."""
    files = {
        ".".join(f.relative_to(ROOT).with_suffix("").parts): f
        for f in ROOT.glob("nswxos/*/**/*.py")
    }
    found = {module: set() for module in files}
    for module, file in files.items():
        for node in ast.walk(ast.parse(file.read_text())):
            if isinstance(node, ast.ImportFrom):
                found[module] |= {node.module, *(f"{node.module}.{a.name}" for a in node.names)}
            elif isinstance(node, ast.Import):
                found[module] |= {alias.name for alias in node.names}
    return {module: used & set(files) for module, used in found.items()}


def test_imports_point_one_way():
    level = {name: rank for rank, names in enumerate(LAYERS) for name in names.split()}
    for module, others in imports().items():
        for other in others:
            used, user = other.split(".")[1], module.split(".")[1]
            assert used == user or level[used] < level[user], (module, other)


def test_no_imports_go_in_a_circle():
    assert len(list(graphlib.TopologicalSorter(imports()).static_order())) > 100


def test_only_one_module_depends_on_the_operating_system():
    for file in ROOT.glob("nswxos/**/*.py"):
        found = re.search(
            r"fcntl|killpg|pass_fds|getuid|os.pread|SIGKILL|start_new_session", file.read_text()
        )
        assert not found or file.name == "system.py", file


def test_the_wheel_works_away_from_the_checkout(tmp_path):
    from hatchling.builders.wheel import WheelBuilder

    [wheel] = WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    subprocess.run([sys.executable, "-m", "zipfile", "-e", wheel, "site"], check=True)
    assert {path.name for path in Path("site").iterdir() if "dist-info" not in path.name} == {
        "nswxos"
    }
    script = """
import nswxos
from nswxos.cli.main import run
assert "site" in nswxos.__file__.split("/")
run(["example", "estate", "--out", "e.csv"])
for command in ("solve e.csv --no-prefect", "query stages", "report last --out r.html"):
    assert run(command.split()) == 0
"""
    subprocess.run(
        [sys.executable, "-c", script], env=os.environ | {"PYTHONPATH": "site"}, check=True
    )
