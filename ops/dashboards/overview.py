"""The whole constellation."""

from grafana_foundation_sdk.builders.dashboard import Dashboard

from ops.dashboards.panels import (
    ABOUT_OUTAGES,
    HIGH_FSR,
    HIGH_LF,
    SHARE,
    board,
    distribution,
    gateway_map,
    gateway_ranking,
    graph,
    number,
)
from ops.dashboards.promql import mean, per_slot, rate, ratio
from twin.metrics.figures import figure

LF = ratio("twin_link_failures_total", "twin_link_slots_total")
FSR = ratio("twin_frequency_switches_total", "twin_continued_link_slots_total")
UPTIME = mean("twin_gateways_uptime_ratio")
ABOUT_UPTIME = figure("gateway_uptime").meaning
CAPACITY_BPS = "8 * twin_capacity_bytes_per_second"

_OFFERED = f"({rate('twin_offered_bytes_total')} > 0)"
_UNSERVED = f"{rate('twin_unserved_bytes_total')} / ignoring (cause) group_left () {_OFFERED}"
_LINKS = per_slot("twin_link_slots_total")
_WORKING_LINKS = mean("twin_working_links")
_GATEWAY_DOWNTIME = f"1 - {mean('twin_gateway_uptime_ratio', '$__range')}"
_IN_BUCKETS = "twin_interference_to_noise_db_bucket"
_GATEWAY_LF = ratio("twin_gateway_link_failures_total", "twin_gateway_link_slots_total", "$__range")
_GATEWAY_FSR = ratio("twin_gateway_frequency_switches_total", "twin_gateway_continued_link_slots_total", "$__range")
_MESSAGES = {
    "sent": per_slot("twin_signalling_messages_total"),
    "lost": per_slot("twin_signalling_messages_lost_total"),
    "retries": per_slot("twin_signalling_retries_total"),
}
_SWITCHES = {
    "done": per_slot("twin_frequency_switches_total"),
    "aborted": per_slot("twin_switch_aborts_total"),
    "links out of step": per_slot("twin_out_of_step_link_slots_total"),
}
_LATENCIES_S = {
    name: f"histogram_quantile({share}, {rate('twin_switch_latency_seconds_bucket')})"
    for name, share in (("median", 0.5), ("99th", 0.99))
}


def _in_quantile_db(share: float) -> str:
    return f"histogram_quantile({share}, {rate(_IN_BUCKETS)})"


def dashboard() -> Dashboard:
    rows = {
        "Now": [
            number("LF, 5 min", SHARE, "twin:link_failures_per_link_slot:ratio_rate5m", red_from=HIGH_LF),
            number("Working links", "locale", "twin_working_links"),
            number(
                "FSR, 5 min", "none", "twin:frequency_switches_per_continued_link_slot:ratio_rate5m", red_from=HIGH_FSR
            ).decimals(4),
            number("Gateway uptime, 5 min", SHARE, mean("twin_gateways_uptime_ratio", "5m")).decimals(3),
            number("Throughput", "bps", "8 * twin_delivered_bytes_per_second"),
            number("Capacity", "bps", CAPACITY_BPS),
            number("Capacity loss", SHARE, "twin_capacity_loss_ratio"),
            number("Alerts firing", "none", 'count(ALERTS{job="twin", alertstate="firing"}) or vector(0)', red_from=1),
        ],
        "Traffic, in a scenario that has demand": [
            graph(
                "Traffic",
                "bps",
                {name: f"8 * {mean(f'twin_{name}_bytes_per_second')}" for name in ("offered", "accepted", "carried")},
            ),
            graph(
                "Demand carried",
                SHARE,
                {
                    "carried": ratio("twin_carried_bytes_total", "twin_offered_bytes_total"),
                    "forecast": "twin_forecast_carried_ratio",
                },
                about="All demand stays in the denominator. The forecast is the mean over its horizon.",
            ),
            graph("Unserved, by cause", SHARE, {"{{cause}}": _UNSERVED}, about="As shares of all demand."),
        ],
        "Links": [
            graph("LF", SHARE, {"LF": LF}, about=f"Links over the I/N limit. {ABOUT_OUTAGES}"),
            graph("Working links", "none", {"working": _WORKING_LINKS, "on the air": _LINKS}),
            graph("FSR", "none", {"FSR": FSR}, about="Continued links that changed subchannel, as a fraction."),
            graph("Gateway uptime", SHARE, {"uptime": UPTIME}, about=ABOUT_UPTIME),
        ],
        "Forecast": [
            graph(
                "Time to the next incident",
                "s",
                {"{{cause}}": "clamp_max(twin_forecast_next_incident_seconds, scalar(twin_forecast_horizon_seconds))"},
                about="A line stays at the horizon while none is forecast. It needs --forecast.",
            ),
            graph(
                "Throughput ahead",
                "bps",
                {
                    "forecast": "8 * twin_forecast_delivered_bytes_per_second",
                    "now": "8 * twin_delivered_bytes_per_second",
                },
                about="The forecast is the mean over its horizon.",
            ),
            graph(
                "LF and gateways out, ahead",
                SHARE,
                {"LF": "twin_forecast_link_failure_ratio", "gateways out": "1 - twin_forecast_gateways_uptime_ratio"},
            ),
            graph("Age of the forecast", "s", {"age": "twin_forecast_age_seconds"}),
        ],
        "Capacity and handovers": [
            graph(
                "Capacity",
                "bps",
                {"capacity": CAPACITY_BPS, "delivered": "8 * twin_delivered_bytes_per_second"},
                about="What the modems can carry, summed over links; and that times each link's air time.",
            ),
            graph("Capacity loss", SHARE, {"loss": "twin_capacity_loss_ratio"}, about="Lost to interference."),
            graph("Links with a spare subchannel", SHARE, {"links": "twin_extra_carrier_ratio"}),
            graph("Handovers in a slot", "none", {"handovers": per_slot("twin_handovers_total")}),
        ],
        "Interference": [
            distribution(
                "I/N distribution",
                "dB",
                f"sum by (le) ({per_slot(_IN_BUCKETS)})",
                about="Links in each band of aggregate I/N. The bands are of unequal width.",
            ),
            graph(
                "I/N percentiles",
                "dB",
                {
                    "median": _in_quantile_db(0.5),
                    "90th": _in_quantile_db(0.9),
                    "99th": _in_quantile_db(0.99),
                    "limit": "twin_interference_limit_db",
                },
                about="Interpolated within the histogram's bands, and clipped to its lowest and highest bound.",
            ),
        ],
        "Signalling": [
            graph("Messages in a slot", "none", _MESSAGES),
            graph("Switches in a slot", "none", _SWITCHES, about="Out of step: a satellite missed the decision."),
            graph("Switch latency", "s", _LATENCIES_S, about="From the command to the acknowledgement."),
            graph("Faults, rain and settings in force", "none", {"{{action}}": "twin_actions_in_force"}),
        ],
        "Gateways": [gateway_map("LF over the time range", "LF", SHARE, _GATEWAY_LF, red_from=HIGH_LF)],
        "Worst gateways over the time range": [
            gateway_ranking("Highest LF", "LF", SHARE, _GATEWAY_LF),
            gateway_ranking("Highest FSR", "FSR", "none", _GATEWAY_FSR, decimals=4),
            gateway_ranking("Longest out of service", "Out", SHARE, _GATEWAY_DOWNTIME),
        ],
    }
    return board("overview", "Feeder links: overview", rows)
