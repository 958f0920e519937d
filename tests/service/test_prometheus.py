"""A real Prometheus, with the shipped configuration and rules, scrapes a real `twin serve`."""

import contextlib
import json
import math
import re
import shutil
import socket
import subprocess
import time
import urllib.parse
import urllib.request
from pathlib import Path
from types import SimpleNamespace

import pytest
import yaml

from tests.support.helpers import serve, table, wait_for
from tests.support.protected import NEAR
from tests.support.real_sky import prepare, real_sky
from tests.support.tools import need

OPS = Path(__file__).parents[2] / "ops"
BOARDS = {path.stem: json.loads(path.read_text()) for path in sorted(OPS.glob("grafana/dashboards/*.json"))}
RULES = [
    rule for group in yaml.safe_load((OPS / "prometheus/rules.yml").read_text())["groups"] for rule in group["rules"]
]
GATEWAYS = ['<b>"x"\\', "St John's (2) [.*+?|^$]", "Tromsø", "Theirs"]
# The run lasts 3 s, which is 15 scrapes.
SLOTS, SPEED, SCRAPE_S = 60, 200, 0.2
# Each counter's column in the table of slots.
COLUMNS = {
    "link_slots": "links",
    "link_failures": "failures",
    "available_link_slots": "available",
    "continued_link_slots": "continued",
    "frequency_switches": "switches",
    "handovers": "handovers",
    "uplink_link_slots": "uplink_links",
    "uplink_link_failures": "uplink_failures",
    "uplink_available_link_slots": "uplink_available",
}


class Prometheus:
    def __init__(self, address):
        self._address, self._started_s = address, time.time()

    def ask(self, path, **parameters):
        url = f"http://{self._address}/api/v1/{path}?{urllib.parse.urlencode(parameters)}"
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url, timeout=30) as reply:
            return json.load(reply)["data"]

    def is_ready(self):
        with contextlib.suppress(OSError):
            return bool(self.ask("query", query="1"))

    def now(self, expr, by=None):
        """The newest values, by a label's value; those without the label are under None."""
        return {row["metric"].get(by): float(row["value"][1]) for row in self.ask("query", query=expr)["result"]}

    def history(self, expr):
        return self.ask("query_range", query=expr, start=self._started_s, end=time.time(), step=SCRAPE_S)["result"]


@contextlib.contextmanager
def prometheus_scraping(port, folder):
    config = yaml.safe_load((OPS / "prometheus/prometheus.yml").read_text())
    config["global"] = dict.fromkeys(("scrape_interval", "evaluation_interval"), f"{1000 * SCRAPE_S:.0f}ms")
    config["rule_files"] = [str(OPS / "prometheus" / name) for name in config["rule_files"]]
    config["scrape_configs"][0]["static_configs"] = [{"targets": [f"127.0.0.1:{port}"]}]
    (folder / "prometheus.yml").write_text(yaml.safe_dump(config))
    with socket.create_server(("127.0.0.1", 0)) as spare:
        address = f"127.0.0.1:{spare.getsockname()[1]}"
    # Debian's build defaults to the system's own configuration and data.
    paths = [f"--config.file={folder}/prometheus.yml", f"--storage.tsdb.path={folder}/data"]
    with subprocess.Popen(["prometheus", *paths, f"--web.listen-address={address}", "--log.level=warn"]) as process:
        try:
            prometheus = Prometheus(address)
            wait_for(lambda: process.poll() is not None or prometheus.is_ready())
            assert process.poll() is None
            yield prometheus
        finally:
            process.kill()


@pytest.fixture(scope="module")
def stack(tmp_path_factory):
    """Both servers, once the run has finished and its last slot has been scraped."""
    need(shutil.which("prometheus") and shutil.which("promtool"), "prometheus and promtool")
    folder = tmp_path_factory.mktemp("prometheus")
    more = {"records": {"max_bytes": "1GB"}, "uplink": {"subchannels": 3, "target_cn_db": 20}}
    more["traffic"] = {"region": [45, -5, 55, 10], "total_gbps": 20}
    more["protected"] = [NEAR | {"name": GATEWAYS[0], "lat_deg": 50, "lon_deg": 0, "centre_ghz": 18, "enforce": False}]
    scenario, env = prepare(folder, real_sky(GATEWAYS) | more)
    with contextlib.ExitStack() as servers:
        with socket.socket() as held:  # so that no other test takes the port meanwhile
            held.bind(("127.0.0.1", 0))
            port = held.getsockname()[1]
            prometheus = servers.enter_context(prometheus_scraping(port, folder))
            wait_for(lambda: prometheus.now("up"))  # it takes 5 s to begin, and would miss a short run
        words = scenario, "--slots", SLOTS, "--speed", SPEED, "--forecast", "5"
        service = servers.enter_context(serve(*words, out=folder / "run", port=port, env=env))
        service.wait_until_finished()
        wait_for(lambda: prometheus.now("twin_slots_total") == {None: SLOTS})
        wait_for(lambda: has_a_number(prometheus.history("twin_forecast_age_seconds")))
        yield SimpleNamespace(service=service, prometheus=prometheus, run=folder / "run")


def panel_queries():
    for name, board in BOARDS.items():
        for panel in board["panels"]:
            for target in panel.get("targets", []):
                yield pytest.param(target["expr"], id=f"{name}: {panel['title']} {target['refId']}")


def as_grafana_sends(expr, gateway=GATEWAYS[0]):
    for variable, value in (("$__rate_interval", "5s"), ("$__range", "3600s"), ("${gateway:raw}", gateway)):
        expr = expr.replace(variable, value)
    return expr


def has_a_number(series):
    """A misspelt metric is no error to Prometheus, and neither is a line of NaN."""
    return any(math.isfinite(float(value)) for one in series for _, value in one["values"])


@pytest.mark.slow
@pytest.mark.parametrize("expr", list(panel_queries()))
def test_every_panel_has_data(stack, expr):
    assert has_a_number(stack.prometheus.history(as_grafana_sends(expr)))


@pytest.mark.slow
@pytest.mark.parametrize("gateway", GATEWAYS)
def test_any_name_selects_its_gateway_and_no_other(stack, gateway):
    exprs = [target["expr"] for panel in BOARDS["gateway"]["panels"] for target in panel.get("targets", [])]
    chosen = [as_grafana_sends(expr, gateway) for expr in exprs if "twin_gateway_" in expr]
    assert chosen
    for expr in chosen:
        assert [one["metric"]["gateway"] for one in stack.prometheus.history(expr)] == [gateway], expr


@pytest.mark.slow
def test_the_only_variable_lists_the_gateways(stack):
    [variable] = [variable for board in BOARDS.values() for variable in board["templating"].get("list", [])]
    metric, label = re.fullmatch(r"label_values\((\w+), (\w+)\)", variable["query"]).groups()
    assert set(stack.prometheus.ask(f"label/{label}/values", **{"match[]": metric})) == set(GATEWAYS)


@pytest.mark.slow
def test_the_map_shows_each_gateways_lf_at_its_place(stack):
    [panel] = [panel for panel in BOARDS["overview"]["panels"] if panel["type"] == "geomap"]
    rows = stack.prometheus.ask("query", query=as_grafana_sends(panel["targets"][0]["expr"]))["result"]
    places = sorted(
        (float(row["metric"]["lon"]), float(row["metric"]["lat"]), row["metric"]["gateway"]) for row in rows
    )
    assert places == [(place / 10, 50, name) for place, name in enumerate(GATEWAYS)]
    assert all(0 < float(row["value"][1]) < 1 for row in rows)


@pytest.mark.slow
def test_every_rule_evaluates(stack):
    rules = [rule for group in stack.prometheus.ask("rules")["groups"] for rule in group["rules"]]
    assert [rule["health"] for rule in rules] == ["ok"] * len(RULES)


@pytest.mark.slow
def test_the_rules_name_only_metrics_that_exist(stack):
    """Their unit tests make up their own series, and would not notice a metric being renamed."""
    names = {name for rule in RULES for name in re.findall(r"\btwin[_:][\w:]+", rule["expr"])}
    names -= {"twin_gateway_findings", "twin_telemetry_age_seconds"}  # test_telemetry.py finds these in a fed service.
    assert names
    values = {name: [value for one in stack.prometheus.history(name) for _, value in one["values"]] for name in names}
    assert [name for name in names if set(values[name]) <= {"NaN"}] == []


@pytest.mark.slow
def test_promtool_has_nothing_to_say_about_the_metrics(stack):
    text = stack.service.get("/metrics")[1]
    result = subprocess.run(["promtool", "check", "metrics"], input=text.encode(), capture_output=True)
    assert (result.returncode, result.stdout, result.stderr) == (0, b"", b"")


@pytest.mark.slow
@pytest.mark.parametrize(("counter", "column"), COLUMNS.items())
def test_a_counter_equals_the_run_folders_sum(stack, counter, column):
    total = table(stack.run, "slots")[column].sum()
    assert total > 0
    assert stack.prometheus.now(f"twin_{counter}_total") == {None: total}
    assert stack.prometheus.now(f"sum(twin_gateway_{counter}_total)") == {None: total}


@pytest.mark.slow
def test_the_counters_of_traffic_equal_the_run_folders_sums(stack):
    total_bytes, now = table(stack.run, "slots").filter(like="_bps").sum() * 10 / 8, stack.prometheus.now
    for name in ("offered", "accepted", "carried"):
        assert now(f"twin_{name}_bytes_total") == {None: pytest.approx(total_bytes[f"{name}_bps"])}
    by_cause = now("twin_unserved_bytes_total", by="cause")
    assert by_cause == pytest.approx({cause: total_bytes[f"{cause}_bps"] for cause in by_cause})
    assert sum(by_cause.values()) == pytest.approx(total_bytes.offered_bps - total_bytes.carried_bps)


@pytest.mark.slow
def test_labelled_counters_equal_the_run_folders_sums(stack):
    links, events, now = table(stack.run, "links"), table(stack.run, "events"), stack.prometheus.now
    by_gateway = links.groupby("gateway", observed=True)
    assert now("twin_gateway_link_slots_total", by="gateway") == by_gateway.size().to_dict()
    assert now("twin_gateway_link_failures_total", by="gateway") == by_gateway["failed"].sum().to_dict()
    assert now("twin_events_total > 0", by="kind") == events.groupby("kind", observed=True).size().to_dict()
    buckets = now("twin_interference_to_noise_db_bucket", by="le")
    assert buckets == {bound: (links["in_db"] <= float(bound)).sum() for bound in buckets}
    assert buckets["+Inf"] == len(links)


@pytest.mark.slow
def test_a_protected_sites_metrics_equal_its_rows(stack):
    rows, now = table(stack.run, "protected"), stack.prometheus.now
    assert rows.exceeded.any()
    assert now("twin_protected_site_over_slots_total", by="site") == {GATEWAYS[0]: rows.exceeded.sum()}
    assert now("twin_protected_site_interference_to_noise_db", by="site") == {GATEWAYS[0]: rows.in_db.iloc[-1]}
    assert now("twin_protected_site_limit_db", by="site") == {GATEWAYS[0]: -20}


def over_the_run(stack, title):
    """A panel's first query, on the counters' totals in the place of their rates."""
    [panel] = [panel for panel in BOARDS["spectrum"]["panels"] if panel["title"] == title]
    expr = re.sub(r"rate\((\w+)\[\$__rate_interval\]\)", r"\1", panel["targets"][0]["expr"])
    return stack.prometheus.now(expr, by="operator")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("title", "figure"),
    {
        "Availability": "availability",
        "Yearly availability": "yearly_availability",
        "Links lost to the arc and horizons": "links_barred_mean",
        "Links over the flux mask": "over_pfd_share",
    }.items(),
)
def test_a_panel_gives_the_summarys_figure(stack, title, figure):
    expected = json.loads((stack.run / "summary.json").read_text())[figure]
    assert expected > 0
    assert over_the_run(stack, title) == {None: pytest.approx(expected)}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("title", "figure"),
    {
        "Links": "links_mean",
        "LF": "lf_rate",
        "FSR": "fsr",
        "Back-off": "back_off_db_mean",
        "LF caused by the others": "cross_lf_rate",
        "Mean I/N from the others": "neighbour_in_db",
        "Time above the 6 % trigger": "trigger_share",
        "Throughput lost": "throughput_loss",
        "Availability lost": "availability_loss",
    }.items(),
)
def test_a_panel_gives_each_operators_figure(stack, title, figure):
    operators = json.loads((stack.run / "summary.json").read_text())["operators"]
    assert over_the_run(stack, title) == pytest.approx({row["name"]: row[figure] for row in operators})


@pytest.mark.slow
def test_gauges_of_the_sky_equal_the_last_slots_rows(stack):
    links, now = table(stack.run, "links").query(f"slot == {SLOTS - 1}"), stack.prometheus.now
    assert now("twin_gateway_fade_db >= 0", by="gateway") == links.groupby("gateway").fade_db.max().to_dict()
    delivered_bps = (links.capacity_bps * links.airtime_share).groupby(links.gateway).sum()
    assert now("8 * twin_gateway_delivered_bytes_per_second > 0", by="gateway") == pytest.approx(
        delivered_bps[delivered_bps > 0].to_dict()
    )
    assert now("twin_least_flux_margin_db") == {None: pytest.approx(links.pfd_margin_db.min(), rel=1e-7)}
    assert now("twin_actions_in_force > 0", by="action") == {"rain": 1}


@pytest.mark.slow
def test_the_channel_plan_is_the_scenarios(stack):
    """Ours as `real_sky` lists them; then the neighbour's 400 MHz about 18.1 GHz, in halves."""
    now = stack.prometheus.now
    centres_mhz = {"1": 18_000, "2": 18_000, "3": 18_250, "4": 18_000, "5": 18_200}
    assert now("twin_subchannel_frequency_hertz / 1e6", by="subchannel") == centres_mhz
    assert now("twin_subchannel_width_hertz / 1e6", by="subchannel") == {
        "1": 250,
        "2": 250,
        "3": 250,
        "4": 200,
        "5": 200,
    }
    assert now("twin_subchannel_info{polarisation='lhcp', frequency_ghz='18', operator='Ours'}", "subchannel") == {
        "2": 1
    }
