"""The band and the sky: power, the uplink, feeder gaps, weather, the arc, flux density, other users of the band."""

from grafana_foundation_sdk.builders.dashboard import Dashboard

from ops.dashboards.panels import ABOUT_OUTAGES, SHARE, board, gateway_ranking, graph
from ops.dashboards.promql import per_slot, ratio
from twin.radio.regulation.sharing import MOST_AVAILABILITY_LOSS, MOST_THROUGHPUT_LOSS

AVAILABILITY = ratio("twin_available_link_slots_total", "twin_link_slots_total")
YEARLY_AVAILABILITY = f"1 - {ratio('twin_yearly_outage_link_slots_total', 'twin_link_slots_total')}"
ABOUT_THE_YEAR = f"From the sites' rain statistics and the links' margins. Needs weather.climate. {ABOUT_OUTAGES}"

_GATEWAY_OUTAGE = f"1 - {ratio('twin_gateway_available_link_slots_total', 'twin_gateway_link_slots_total', '$__range')}"
_CHANNEL_USE = (
    "twin_subchannel_links * on (job, instance, subchannel) group_left (frequency_ghz, polarisation) "
    "twin_subchannel_info"
)
_SITE_EXCESS = "twin_protected_site_interference_to_noise_db - twin_protected_site_limit_db > -Inf"
_ABOUT_SITES = "At each slot's first instant. A site hears less while gateways are out."
_EACH = "{{operator}}"
_ABOUT_GAPS = "Breaks in a satellite's feeder link. Each is counted when it closes, so a lasting outage adds none."


def _operators(part: str, whole: str = "link_slots") -> str:
    return ratio(f"twin_operator_{part}_total", f"twin_operator_{whole}_total")


def _uplink(part: str, whole: str = "link_slots") -> str:
    return ratio(f"twin_uplink_{part}_total", f"twin_uplink_{whole}_total")


def dashboard() -> Dashboard:
    rows = {
        "Power back-off": [
            graph("Links backed off", SHARE, {"links": "twin_backed_off_ratio"}),
            graph(
                "Mean back-off",
                "dB",
                {"back-off": "twin_mean_back_off_db / (twin_backed_off_ratio > 0)"},
                about="Of the links that are backed off.",
            ),
            graph("Power changes in a slot", "none", {"changes": per_slot("twin_power_changes_total")}),
        ],
        "Uplink": [
            graph("Uplink LF", SHARE, {"links": _uplink("link_failures")}, about=f"Needs an uplink. {ABOUT_OUTAGES}"),
            graph("Uplink FSR", "none", {"links": _uplink("frequency_switches", "continued_link_slots")}),
            graph(
                "Uplink throughput",
                "bps",
                {
                    "capacity": "8 * twin_uplink_capacity_bytes_per_second",
                    "throughput": "8 * twin_uplink_delivered_bytes_per_second",
                },
            ),
            graph("Uplink fades", "dB", {"{{gateway}}": "twin_gateway_uplink_fade_db > 0"}),
        ],
        "Feeder gaps": [
            graph("Gaps in a slot", "none", {"gaps": per_slot("twin_closed_feeder_gaps_total")}, about=_ABOUT_GAPS),
            graph(
                "Gap time in a slot",
                "s",
                {"all satellites": per_slot("twin_closed_feeder_gap_seconds_total")},
                about=_ABOUT_GAPS,
            ),
        ],
        "Modems and weather": [
            graph("Availability", SHARE, {"links": AVAILABILITY}, about=f"Links that carry traffic. {ABOUT_OUTAGES}"),
            graph("Yearly availability", SHARE, {"links": YEARLY_AVAILABILITY}, about=ABOUT_THE_YEAR).decimals(3),
            graph("Fades", "dB", {"{{gateway}}": "twin_gateway_fade_db > 0"}),
            gateway_ranking("Least available over the time range", "Unavailable", SHARE, _GATEWAY_OUTAGE).height(8),
        ],
        "Arc and flux": [
            graph("Links lost to the arc and horizons", "none", {"links": per_slot("twin_barred_link_slots_total")}),
            graph(
                "Least flux-density margin",
                "dB",
                {"margin": "twin_least_flux_margin_db < +Inf"},
                about="Under the mask of Article 21. Empty in a band that has none.",
            ),
            graph(
                "Links over the flux mask",
                SHARE,
                {"links": ratio("twin_over_flux_mask_link_slots_total", "twin_link_slots_total")},
            ),
        ],
        "Channel plan": [
            graph(
                "Links by subchannel", "none", {"{{subchannel}}: {{frequency_ghz}} GHz {{polarisation}}": _CHANNEL_USE}
            )
        ],
        "Coexistence: each operator": [
            graph("Links", "none", {_EACH: per_slot("twin_operator_link_slots_total")}),
            graph("LF", SHARE, {_EACH: _operators("link_failures")}),
            graph("FSR", "none", {_EACH: _operators("frequency_switches", "continued_link_slots")}),
            graph("Back-off", "dB", {_EACH: _operators("back_off_db")}, about="The mean over all its links."),
        ],
        "Coexistence: what the others do to it": [
            graph("LF caused by the others", SHARE, {_EACH: _operators("cross_failures")}),
            graph(
                "Mean I/N from the others",
                "dB",
                {_EACH: f"10 * log10({_operators('neighbour_interference_to_noise')} > 0)"},
            ),
        ],
        "Coexistence: the FCC's criteria and its trigger": [
            graph(
                "Throughput lost",
                SHARE,
                {_EACH: _operators("efficiency_lost", "efficiency_alone"), "limit": f"vector({MOST_THROUGHPUT_LOSS})"},
            ),
            graph(
                "Availability lost",
                SHARE,
                {_EACH: _operators("cut_off_link_slots"), "limit": f"vector({MOST_AVAILABILITY_LOSS})"},
            ),
            graph(
                "Time above the 6 % trigger",
                SHARE,
                {_EACH: _operators("over_trigger_link_slots")},
                about="The trigger for coordination. An operator that is within both criteria can still be over it.",
            ),
        ],
        "Protected sites": [
            graph("I/N less the limit", "dB", {"{{site}}": _SITE_EXCESS, "limit": "vector(0)"}, about=_ABOUT_SITES),
            graph(
                "Slots over the limit",
                SHARE,
                {"{{site}}": per_slot("twin_protected_site_over_slots_total")},
                about=_ABOUT_SITES,
            ),
            graph("Capacity lost to protection", SHARE, {"links": "twin_protection_loss_ratio"}, about=ABOUT_OUTAGES),
            graph("Links given up", "none", {"links": "twin_given_up_links"}, about=ABOUT_OUTAGES),
        ],
    }
    return board("spectrum", "Feeder links: spectrum and weather", rows)
