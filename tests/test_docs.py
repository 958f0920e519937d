"""The manual says what the code does. CI also builds its site strictly, and runs its commands by support/manual.py."""

import json
import re

import pytest

import twin
from docs.tools import reference
from docs.tools.markdown import UNDESCRIBED, described
from tests.support.manual import PAGES, ROOT, SAVED_FILE


def blocks(language, *, saved_files=True):
    texts = {page: page.read_text() if saved_files else SAVED_FILE.sub("", page.read_text()) for page in PAGES}
    found = [(page, code) for page in PAGES for code in re.findall(rf"```{language}\n(.*?)```", texts[page], re.S)]
    return [pytest.param(code, id=page.stem) for page, code in found]


def names_in(page):
    return set(re.findall(r"\w+", " ".join(re.findall(r"`(.+?)`", (ROOT / "docs/reference" / page).read_text()))))


def test_the_generated_reference_is_current():
    texts = [page.read_text() for page in reference.PAGES]
    assert sorted(part[1] for text in texts for part in reference.PART.findall(text)) == sorted(reference.WRITERS)
    for text in texts:
        assert text == reference.regenerated(text), "run: ./dev python -m docs.tools.reference"
        assert UNDESCRIBED not in text


def test_a_new_name_wants_a_meaning_and_a_removed_one_loses_its_row():
    old = "| `kept` | int32 | What it is |\n| `removed` | bool | What it was |"
    rows = described([["`new`", "bool"], ["`kept`", "int64"]], old)
    assert rows == [["`new`", "bool", UNDESCRIBED], ["`kept`", "int64", "What it is"]]


def test_every_summary_key_is_described(tiny_run):
    assert set(tiny_run.summary) <= names_in("run-folder.md") | names_in("figures.md")


def test_every_pinned_member_is_described():
    members = json.loads((ROOT / "tests/stored/names.json").read_text())["members"]
    assert {member.partition("(")[0].split(".")[-1] for member in members} <= names_in("python.md")


@pytest.mark.parametrize("code", blocks("python", saved_files=False))
def test_python_examples_run(code, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert "assert " in code, "an example should show a result"
    exec(code, {})


@pytest.mark.parametrize("code", blocks("toml"))
def test_scenario_examples_load(code, tmp_path):
    (tmp_path / "example.toml").write_text(code)
    assert isinstance(twin.load(tmp_path / "example.toml"), twin.Scenario)


def anchors_of(page):
    headings = re.findall(r"^#+ (.+)", page.read_text(), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    """The site's build checks this too, but not for the README, which is no part of the site."""
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists()
        assert not anchor or anchor in anchors_of(target), f"{path}#{anchor}"
