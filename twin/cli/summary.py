"""A system and a run's headline figures, as printed."""

import sys
from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import timedelta
from pathlib import Path
from typing import Any

from twin.cli.output import note, plain, show_rows
from twin.cli.protected import show_protection

_FCC_VERDICTS = {True: "within", False: "EXCEEDED", None: "n/a"}


def _channel_plan(channels: Sequence[Mapping[str, Any]]) -> str:
    plans = Counter((channel["operator"], channel["width_mhz"]) for channel in channels)
    return "; ".join(
        f"{count} of {width_mhz:.4g} MHz" + f" ({operator})" * (len(plans) > 1)
        for (operator, width_mhz), count in plans.items()
    )


def system_rows(facts: Mapping[str, Any], gateways: str, slots: int | str) -> dict[str, str]:
    left_out = sum(facts["left_out"].values())
    length = f"slots of {facts['slot_s']:g} s"
    if isinstance(slots, int):
        length = f"{slots:,} {length} ({timedelta(seconds=round(slots * facts['slot_s']))})"
    return {
        "Scenario": f"{facts['name']}, seed {facts['seed']}",
        "Satellites": f"{facts['satellites']:,}" + (f" ({left_out:,} more left out)" if left_out else ""),
        "Gateways": gateways,
        "Subchannels": _channel_plan(facts["channels"]),
        **({"Uplink subchannels": _channel_plan(facts["uplink_channels"])} if facts["uplink_channels"] else {}),
        "Time": f"{length} from {facts['start']}",
        "Allocator": facts["allocator"],
    }


def show_summary(summary: Mapping[str, Any], folder: Path) -> None:
    """Print the headline figures, and then every other figure that is not zero."""
    from twin.metrics.outages import outage_note

    rows = system_rows(summary, f"{summary['gateways']:,}", summary["slots"])
    if summary["satellites_lost"]:
        rows["Satellites"] += f", of which {summary['satellites_lost']:,} lost during the run"
    rows["Speed"] = f"{summary['slot_ms']['total'] or 0:.1f} ms a slot, {summary['wall_s']:.1f} s in all"
    if "largest_part" in summary["slot_ms"]:
        rows["Speed"] += "; allocation {allocation:.1f} ms, its largest part {largest_part:.1f}".format(
            **summary["slot_ms"]
        )
    rows["Run folder"] = str(folder)
    if summary["first_slot"]:
        rows["Run folder"] += "; its tables keep slots {first_slot:,} to {last_slot:,}".format(**summary)
    show_rows(rows)

    print()
    if summary["carried_bps_mean"] is not None:
        _show_traffic(summary)
        print()
    _show_figures(summary)
    if summary["protected_over_share"] is not None:
        print()
        show_protection(summary, folder)
    if summary["operators"]:
        print()
        _show_operators(summary["operators"])
    if outages := outage_note(summary["gateway_uptime"], summary["uptime_by_gateway"]):
        print(plain(f"\n{outages}"))


def _show_traffic(summary: Mapping[str, Any]) -> None:
    """The causes of unserved demand are listed with the largest first."""
    from twin.metrics.figures import figure
    from twin.metrics.measurements import UNSERVED_CAUSES

    causes = sorted((f"{cause}_share" for cause in UNSERVED_CAUSES), key=lambda name: -(summary[name] or 0))
    names = ["carried_bps_mean", "carried_share", "unserved_bps_mean", *filter(summary.get, causes)]
    names += ["offered_bps_mean", "accepted_bps_mean"]
    show_rows({each.label: each.text(summary[each.name]) for each in map(figure, names)})


def _show_figures(summary: Mapping[str, Any]) -> None:
    """With an uplink, each direction has a column, and the figures of neither follow with one value."""
    from twin.analysis.presentation.text_tables import aligned
    from twin.metrics.figures import FIGURES, PROTECTION_FIGURES, TRAFFIC_FIGURES, headline_figures
    from twin.storage.contents.summary import figures_in

    uplink = summary["uplink"] or {}
    headline = [each for each in headline_figures([figures_in(summary)]) if each in FIGURES]
    shown = [
        *headline,
        *(each for each in FIGURES if (summary[each.name] or uplink.get(each.name)) and each not in headline),
    ]
    shown = [each for each in shown if each not in (*TRAFFIC_FIGURES, *PROTECTION_FIGURES)]
    if directed := [each for each in shown if each.name in uplink]:
        rows = [[each.label, each.text(summary[each.name]), each.text(uplink[each.name])] for each in directed]
        print("\n".join(aligned([["", "Downlink", "Uplink"], *rows])), end="\n\n")
    show_rows({each.label: each.text(summary[each.name]) for each in shown if each not in directed})


def _show_operators(operators: Sequence[Mapping[str, Any]]) -> None:
    from twin.analysis.presentation.text_tables import aligned
    from twin.analysis.trigger import trigger_sentence
    from twin.metrics.figures import OPERATOR_FIGURES, figure

    table = [["Operator", *(row["name"] for row in operators)]]
    for each in map(figure, OPERATOR_FIGURES):
        table.append([each.label, *(each.text(row[each.name]) for row in operators)])
    table.append(["The FCC's two criteria", *(_FCC_VERDICTS[row["within_fcc_criteria"]] for row in operators)])
    print(plain("\n".join(aligned(table))))
    if sentence := trigger_sentence(operators):
        print(plain(sentence))


def show_verdicts(summary: Mapping[str, Any], *, only_failures: bool) -> bool:
    """Print the verdicts, with failures on standard error, and return whether every expectation held."""
    from twin.storage.verdicts import verdict_line

    sys.stdout.flush()
    for verdict in summary["expectations"]:
        if not verdict["holds"]:
            note(verdict_line(verdict))
        elif not only_failures:
            print(plain(verdict_line(verdict)), flush=True)
    return all(verdict["holds"] for verdict in summary["expectations"])
