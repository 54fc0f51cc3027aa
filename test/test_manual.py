"""The manual's generated part is current, and its links and examples hold."""

import re

import pytest

from platoon_bringup.scenario.key_reference import key_reference
from platoon_bringup.scenario.loading import bundled_names, load_scenario
from support.manual import ROOT, code_blocks

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def test_the_scenario_page_lists_every_key_and_bundled_scenario():
    text = (ROOT / "docs/scenarios.md").read_text(encoding="utf-8")
    assert text.endswith(key_reference() + "\n"), "paste in `platoon scenarios --keys`"
    assert all(f"`{name}`" in text for name in bundled_names())


def test_the_example_scenario_loads(tmp_path):
    (tmp_path / "example.yaml").write_text(code_blocks("scenarios.md", "yaml")[0])
    assert load_scenario(tmp_path / "example.yaml").fleet()[2].length == 12


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose(page)):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        assert not anchor or anchor in anchors(linked), f"{target}#{anchor}"
