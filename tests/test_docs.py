"""The manual says what the code does."""

import re

import pytest

import twin
from tests.support.manual import PAGES, ROOT
from twin.scenario.reference import reference_table
from twin.storage.contents.tables import SCHEMAS


def blocks(language):
    found = [(page, code) for page in PAGES for code in re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.S)]
    return [pytest.param(code, id=page.stem) for page, code in found]


def test_the_scenario_reference_is_the_schemas():
    assert reference_table() in (ROOT / "docs/reference/scenarios.md").read_text()


def test_every_column_and_summary_key_is_described(tiny_run):
    named = set(re.findall(r"`(\w+)`", "".join(page.read_text() for page in PAGES)))
    assert {name for schema in SCHEMAS.values() for name in schema.names} | set(tiny_run.summary) <= named


@pytest.mark.parametrize("code", blocks("python"))
def test_python_examples_run(code, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert "assert " in code, "an example should show a result"
    exec(code, {})


@pytest.mark.parametrize("code", blocks("toml"))
def test_scenario_examples_load(code, tmp_path):
    (tmp_path / "example.toml").write_text(code)
    assert isinstance(twin.load(tmp_path / "example.toml"), twin.Scenario)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
