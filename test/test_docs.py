import re
import subprocess
import sys
from pathlib import Path

import pytest

from motion_tracking.graphs.arguments import ARGUMENTS
from motion_tracking.graphs.settings import NODE_GROUPS

CHECKOUT = Path(__file__).resolve().parents[1]
PAGES = [CHECKOUT / "README.md", *sorted((CHECKOUT / "docs").rglob("*.md"))]


def test_the_parameter_page_is_that_of_the_declarations():
    page = subprocess.check_output([sys.executable, CHECKOUT / "scripts" / "write_parameter_docs.py"], text=True)
    assert page == (CHECKOUT / "docs" / "parameters.md").read_text()


def test_every_argument_is_explained_and_every_node_installed():
    assert [name for name in ARGUMENTS if f"`{name}`" not in (CHECKOUT / "docs" / "running.md").read_text()] == []
    assert re.search(r"set\(NODES (.*)\)", (CHECKOUT / "CMakeLists.txt").read_text())[1].split() == list(NODE_GROUPS)


def links(page: Path) -> list[tuple[Path, str]]:
    """The file and the anchor of each link within the checkout."""
    found = re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text())
    return [((page.parent / name).resolve() if name else page, anchor) for name, anchor in found]


def anchors(page: Path) -> set[str]:
    prose = re.sub(r"```.*?```", "", page.read_text(), flags=re.DOTALL)
    headings = re.findall(r"^#+ (.*)", prose, re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    assert [target for target, _ in links(page) if not target.exists()] == []
    assert [(target.name, anchor) for target, anchor in links(page) if anchor and anchor not in anchors(target)] == []


def test_the_readme_leads_to_every_page():
    readme, *others = PAGES
    assert set(others) - {target for target, _ in links(readme)} == set()


EXAMPLES = [
    pytest.param(page.stem, code, id=f"{page.stem}-{number}")
    for page in PAGES
    for number, code in enumerate(re.findall(r"```python\n(.*?)```", page.read_text(), re.DOTALL))
]


@pytest.mark.parametrize(("page", "example"), EXAMPLES)
def test_each_python_example_runs_and_prints_numbers(page, example, simulated_bag, stereo_bag, tmp_path):
    for path in (simulated_bag, simulated_bag.with_suffix(".yaml"), stereo_bag):
        (tmp_path / path.name).symlink_to(path)
    printed = subprocess.check_output([sys.executable, "-c", example], cwd=tmp_path, text=True)
    assert len(re.findall(r"\d\.", printed)) >= 3
    if page == "formats":
        assert len(re.findall(r"\d\.\d+", printed)) == 4
