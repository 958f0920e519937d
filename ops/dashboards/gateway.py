"""One gateway, chosen from a list."""

from grafana_foundation_sdk.builders.dashboard import Dashboard, QueryVariable
from grafana_foundation_sdk.models.dashboard import VariableRefresh, VariableSort

from ops.dashboards.overview import ABOUT_UPTIME, FSR, LF, UPTIME
from ops.dashboards.panels import ABOUT_OUTAGES, HIGH_FSR, HIGH_LF, PROMETHEUS, SHARE, board, graph, number
from ops.dashboards.promql import WINDOW, mean, per_slot, ratio
from ops.dashboards.spectrum import ABOUT_THE_YEAR, AVAILABILITY, YEARLY_AVAILABILITY


def _chosen(metric: str) -> str:
    # Grafana's own escaping misses double quotes. Between backticks PromQL needs none.
    return "twin_gateway_" + metric + "{gateway=`${gateway:raw}`}"


def _lf(window: str = WINDOW) -> str:
    return ratio(_chosen("link_failures_total"), _chosen("link_slots_total"), window)


def _fsr(window: str = WINDOW) -> str:
    return ratio(_chosen("frequency_switches_total"), _chosen("continued_link_slots_total"), window)


def dashboard() -> Dashboard:
    links = per_slot(_chosen("link_slots_total"))
    working_links = mean(_chosen("working_links"))
    capacity_bps = f"8 * {_chosen('capacity_bytes_per_second')}"
    worst_in_db = f"{_chosen('worst_interference_to_noise_db')} > -Inf"
    availability = ratio(_chosen("available_link_slots_total"), _chosen("link_slots_total"))
    yearly = f"1 - {ratio(_chosen('yearly_outage_link_slots_total'), _chosen('link_slots_total'))}"
    rows = {
        "Now": [
            number("LF, 5 min", SHARE, _lf("5m"), red_from=HIGH_LF),
            number("Working links", "none", _chosen("working_links")),
            number("FSR, 5 min", "none", _fsr("5m"), red_from=HIGH_FSR).decimals(4),
            number("Capacity", "bps", capacity_bps),
        ],
        "Links": [
            graph("LF", SHARE, {"this gateway": _lf(), "all gateways": LF}),
            graph(
                "Working links",
                "none",
                {"working": working_links, "on the air": links, "antennas": _chosen("antennas")},
            ),
            graph("FSR", "none", {"this gateway": _fsr(), "all gateways": FSR}),
            graph(
                "Gateway uptime",
                SHARE,
                {"this gateway": mean(_chosen("uptime_ratio")), "all gateways": UPTIME},
                about=ABOUT_UPTIME,
            ),
        ],
        "Capacity, interference and handovers": [
            graph("Capacity", "bps", {"capacity": capacity_bps}),
            graph(
                "Highest I/N",
                "dB",
                {"worst link": worst_in_db, "limit": "twin_interference_limit_db"},
                about="The line has a gap while nothing interferes.",
            ),
            graph("Handovers in a slot", "none", {"handovers": per_slot(_chosen("handovers_total"))}),
        ],
        "Modems and weather": [
            graph(
                "Availability", SHARE, {"this gateway": availability, "all gateways": AVAILABILITY}, about=ABOUT_OUTAGES
            ),
            graph(
                "Yearly availability",
                SHARE,
                {"this gateway": yearly, "all gateways": YEARLY_AVAILABILITY},
                about=ABOUT_THE_YEAR,
            ).decimals(3),
            graph("Throughput", "bps", {"delivered": f"8 * {_chosen('delivered_bytes_per_second')}"}),
            graph("Fade", "dB", {"fade": _chosen("fade_db")}),
        ],
    }
    gateways = (
        QueryVariable("gateway")
        .label("Gateway")
        .datasource(PROMETHEUS)
        .query("label_values(twin_gateway_info, gateway)")
        .refresh(VariableRefresh.ON_TIME_RANGE_CHANGED)
        .sort(VariableSort.ALPHABETICAL_CASE_INSENSITIVE_ASC)
    )
    return board("gateway", "Feeder links: gateway", rows).with_variable(gateways)
