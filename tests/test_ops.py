"""The files in ops/ are valid, and agree with each other and with the twin."""

import json
import os
import re
import shutil
import subprocess
import urllib.parse
from pathlib import Path

import pytest
import yaml

import twin
from ops import dashboards
from ops.dashboards import panels
from tests.support.helpers import serve
from tests.support.tools import need

ROOT = Path(__file__).parents[1]
OPS = ROOT / "ops"


def read(name):
    return yaml.safe_load((OPS / name).read_text())


ALERTS = {
    rule["alert"]: rule
    for group in read("prometheus/rules.yml")["groups"]
    for rule in group["rules"]
    if "alert" in rule
}


def compose(**variables):
    """Compose's own reading of the file, without the user's variables or ops/.env. It needs no engine."""
    need(shutil.which("docker-compose"), "docker-compose")
    words = ["docker-compose", "--file", OPS / "compose.yaml", "--env-file", os.devnull, "config", "--format", "json"]
    return subprocess.run(words, env={"PATH": os.environ["PATH"]} | variables, capture_output=True, text=True)


def services_with(**variables):
    result = compose(GRAFANA_PASSWORD="chosen", **variables)
    assert (result.returncode, result.stderr) == (0, "")
    return json.loads(result.stdout)["services"]


@pytest.fixture(scope="module")
def services():
    return services_with()


def on_host(service, path):
    """Where a path in a container comes from."""
    [mount] = [mount for mount in service["volumes"] if Path(path).is_relative_to(mount["target"])]
    return Path(mount["source"]) / Path(path).relative_to(mount["target"])


@pytest.mark.parametrize("words", ["check config prometheus.yml", "check rules rules.yml", "test rules rules_test.yml"])
def test_promtool_passes(words):
    need(shutil.which("promtool"), "promtool")
    result = subprocess.run(["promtool", *words.split()], cwd=OPS / "prometheus", capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr


def test_every_alert_is_tested_firing_and_quiet():
    cases = [case for test in read("prometheus/rules_test.yml")["tests"] for case in test["alert_rule_test"]]
    tested = {(case["alertname"], bool(case.get("exp_alerts"))) for case in cases}
    assert tested == {(name, fires) for name in ALERTS for fires in (True, False)}


def test_every_alert_links_to_its_runbook_entry():
    assert set(re.findall(r"^## (\w+)$", (ROOT / "docs/guides/runbook.md").read_text(), re.M)) == set(ALERTS)
    for name, rule in ALERTS.items():
        assert rule["annotations"]["runbook"] == f"docs/guides/runbook.md#{name.lower()}"


def test_the_committed_dashboards_are_the_generators():
    committed = {path.name: path.read_text() for path in dashboards.FOLDER.iterdir()}
    assert committed == dashboards.json_files(), "run: ./dev python -m ops.dashboards"


def panels_of(*types):
    boards = map(json.loads, dashboards.json_files().values())
    return [panel for board in boards for panel in board["panels"] if panel["type"] in types]


def test_no_number_format_reaches_a_gateways_name():
    """Grafana applies a panel's defaults to every column, and would show the name 12 as 1200 %."""
    tables = panels_of("table", "geomap")
    assert len(tables) >= 3
    for panel in tables:
        config = panel["fieldConfig"]
        assert not {"unit", "decimals", "mappings"} & config["defaults"].keys()
        units = {
            override["matcher"]["options"]: setting["value"]
            for override in config["overrides"]
            for setting in override["properties"]
            if setting["id"] == "unit"
        }
        assert list(units) == [panel["transformations"][-1]["options"]["renameByName"]["Value"]]


def test_the_map_needs_no_key_and_keeps_the_users_zoom():
    [options] = [panel["options"] for panel in panels_of("geomap")]
    assert (options["basemap"]["type"], options["view"]["id"]) == ("osm-standard", "coords")


@pytest.mark.parametrize(("extras", "added"), [("", []), ("weather", ["itur"]), ("weather,exact", ["itur", "ortools"])])
def test_the_image_installs_the_extras_asked_for(extras, added):
    [step] = re.findall(r"python -c .*(?= > runtime.txt)", (ROOT / "Dockerfile").read_text().replace("\\\n", ""))
    listed = subprocess.check_output(step, shell=True, cwd=ROOT, env=os.environ | {"EXTRAS": extras}, text=True)
    names = [line.partition(">=")[0] for line in listed.splitlines()]
    assert "numba" in names
    assert [name for name in names if name in ("itur", "ortools")] == added


def test_the_image_has_the_weather_unless_told_otherwise(services):
    assert "\nARG EXTRAS=weather\n" in (ROOT / "Dockerfile").read_text()
    assert services["twin"]["build"]["args"] == {"EXTRAS": "weather"}
    assert services_with(TWIN_EXTRAS="")["twin"]["build"]["args"] == {"EXTRAS": ""}


def test_panels_turn_red_where_alerts_fire():
    names = ("TwinLinkFailuresHigh", "TwinFrequencySwitchesHigh", "TwinLagging", "TwinElementsOld")
    limits = [float(ALERTS[name]["expr"].split(">")[1]) for name in names]
    assert limits == [panels.HIGH_LF, panels.HIGH_FSR, panels.HIGH_LAG_S, panels.OLD_ELEMENTS_S]


def test_a_row_that_cannot_fill_the_grid_is_refused():
    with pytest.raises(ValueError, match="'Five' has 5 panels"):
        panels.board("five", "Five", {"Five": [panels.number("One", "none", "1") for _ in range(5)]})


@pytest.mark.parametrize("variables", [{}, {"GRAFANA_PASSWORD": ""}])
def test_compose_refuses_to_start_without_a_password(variables):
    result = compose(**variables)
    assert result.returncode != 0
    assert "GRAFANA_PASSWORD" in result.stderr


@pytest.mark.parametrize("name", ["twin", "prometheus", "grafana"])
def test_a_service_is_fit_to_be_left_running(services, name):
    service = services[name]
    assert service["restart"] == "unless-stopped"
    assert [port["host_ip"] for port in service["ports"]] == ["127.0.0.1"]
    assert set(service["logging"]["options"]) == {"max-size", "max-file"}
    assert "build" in service or re.search(r":v?\d+\.\d+\.\d+$", service["image"])
    assert [mount["source"] for mount in service["volumes"] if mount["type"] == "volume"] == [name]
    for mount in service["volumes"]:
        assert mount["type"] == "volume" or (mount["read_only"] and Path(mount["source"]).is_dir())


def test_the_twin_is_read_only_and_has_time_to_save(services):
    assert services["twin"]["read_only"]
    assert services["twin"]["stop_grace_period"] == "1m0s"


def test_prometheus_keeps_a_bounded_history(services):
    flags = {word.split("=")[0] for word in services["prometheus"]["command"]}
    assert {"--storage.tsdb.retention.time", "--storage.tsdb.retention.size"} <= flags


def test_the_token_is_passed_on_and_empty_by_default(services):
    assert services["twin"]["environment"] == {"TWIN_TOKEN": ""}
    assert services_with(TWIN_TOKEN="secret")["twin"]["environment"] == {"TWIN_TOKEN": "secret"}


def test_the_services_find_each_other_and_their_files(services):
    def address(name):
        return f"{name}:{services[name]['ports'][0]['target']}"

    flags = dict(word.split("=") for word in services["prometheus"]["command"])
    config = read(on_host(services["prometheus"], flags["--config.file"]))
    assert config["scrape_configs"][0]["static_configs"] == [{"targets": [address("twin")]}]

    grafana = services["grafana"]
    [source] = read(on_host(grafana, "/etc/grafana/provisioning/datasources/prometheus.yaml"))["datasources"]
    assert urllib.parse.urlsplit(source["url"]).netloc == address("prometheus")
    assert source["uid"] == panels.PROMETHEUS.uid
    assert source["jsonData"]["timeInterval"] == config["global"]["scrape_interval"]
    [provider] = read(on_host(grafana, "/etc/grafana/provisioning/dashboards/twin.yaml"))["providers"]
    assert on_host(grafana, provider["options"]["path"]) == dashboards.FOLDER
    assert on_host(grafana, grafana["environment"]["GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH"]).is_file()


@pytest.mark.slow
def test_composes_command_serves_ones_own_scenario_with_a_byte_limit(tmp_path, monkeypatch):
    shutil.copy(ROOT / "scenarios/tiny.toml", tmp_path / "mine.toml")
    service = services_with(TWIN_SCENARIO_DIR=str(tmp_path), TWIN_SCENARIO="mine.toml")["twin"]
    monkeypatch.chdir(on_host(service, service["working_dir"]))
    with serve(*service["command"], out=tmp_path / "run") as served:  # the last --out wins
        served.wait_for_slot(0)
        assert served.samples()["twin_run_folder_limit_bytes"] == 20e9
        [scraped] = read("prometheus/prometheus.yml")["scrape_configs"][0]["static_configs"][0]["targets"]
        hosts = [scraped, "127.0.0.1:9108", "localhost:8000", "other.example:9108"]
        assert [served.get("/healthz", Host=host)[0] for host in hosts] == [200, 200, 200, 400]
    assert twin.open_run(tmp_path / "run").summary["name"] == "tiny"
