import re
import subprocess
import sys
from pathlib import Path

import pytest

from motion_tracking.graphs.arguments import ARGUMENTS
from motion_tracking.graphs.settings import NODE_GROUPS

CHECKOUT = Path(__file__).resolve().parents[1]
PAGES = [CHECKOUT / "README.md", *sorted((CHECKOUT / "docs").glob("*.md"))]


def test_the_parameter_page_is_that_of_the_declarations():
    page = subprocess.check_output([sys.executable, CHECKOUT / "scripts" / "write_parameter_docs.py"], text=True)
    assert page == (CHECKOUT / "docs" / "parameters.md").read_text()


def test_every_argument_is_explained_and_every_node_installed():
    assert [name for name in ARGUMENTS if f"`{name}`" not in (CHECKOUT / "docs" / "running.md").read_text()] == []
    assert re.search(r"set\(NODES (.*)\)", (CHECKOUT / "CMakeLists.txt").read_text())[1].split() == list(NODE_GROUPS)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_python_example_runs(simulated_bag):
    (example,) = re.findall(r"```python\n(.*?)```", (CHECKOUT / "docs" / "formats.md").read_text(), re.DOTALL)
    printed = subprocess.check_output([sys.executable, "-c", example], cwd=simulated_bag.parent, text=True)
    assert len(re.findall(r"\d\.\d+", printed)) == 4
