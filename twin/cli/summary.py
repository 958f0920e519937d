"""A system and a run's headline figures, as printed."""

import sys
from collections import Counter
from collections.abc import Mapping
from datetime import timedelta
from pathlib import Path
from typing import Any

from twin.cli.output import note, plain, show_rows, show_table

_OPERATOR_COLUMNS = {
    "name": ("Operator", ""),
    "links_mean": ("Links", ",.1f"),
    "lf_rate": ("LF", ".3%"),
    "fsr": ("FSR", ".4f"),
    "back_off_db_mean": ("Back-off dB", ".3f"),
    "cross_lf_rate": ("LF by others", ".3%"),
    "neighbour_in_db": ("Their I/N dB", ".1f"),
    "trigger_share": ("Over 6 %", ".3%"),
    "throughput_loss": ("Throughput lost", ".3%"),
    "availability_loss": ("Availability lost", ".3%"),
    "verdict": ("FCC", ""),
}


def system_rows(facts: Mapping[str, Any], gateways: str, slots: int | str) -> dict[str, str]:
    left_out = sum(facts["left_out"].values())
    plans = Counter((channel["operator"], channel["width_mhz"]) for channel in facts["channels"])
    length = f"slots of {facts['slot_s']:g} s"
    if isinstance(slots, int):
        length = f"{slots:,} {length} ({timedelta(seconds=round(slots * facts['slot_s']))})"
    return {
        "Scenario": f"{facts['name']}, seed {facts['seed']}",
        "Satellites": f"{facts['satellites']:,}" + (f" ({left_out:,} more left out)" if left_out else ""),
        "Gateways": gateways,
        "Subchannels": "; ".join(
            f"{count} of {width_mhz:.4g} MHz" + f" ({operator})" * (len(plans) > 1)
            for (operator, width_mhz), count in plans.items()
        ),
        "Time": f"{length} from {facts['start']}",
        "Allocator": facts["allocator"],
    }


def show_summary(summary: Mapping[str, Any], folder: Path) -> None:
    def figure(key: str, form: str, scale: float = 1) -> str:
        return "n/a" if summary[key] is None else format(summary[key] * scale, form)

    rows = system_rows(summary, f"{summary['gateways']:,}", summary["slots"])
    if summary["satellites_lost"]:
        rows["Satellites"] += f", of which {summary['satellites_lost']:,} lost during the run"
    rows |= {
        "Links": f"{figure('links_mean', ',.1f')} a slot, {figure('good_links_mean', ',.1f')} working; "
        f"{figure('served_share', '.1%')} of the satellites in reach",
        "Link failures (LF)": figure("lf_rate", ".3%"),
        "Switch rate (FSR)": f"{figure('fsr', '.4f')}, with {figure('continued_share', '.1%')} of links continued",
        "Handovers": f"{figure('handover_rate', '.1%')} of links a slot",
        "Capacity": f"{figure('capacity_bps_mean', ',.2f', 1e-9)} Gbit/s; "
        f"{figure('capacity_loss', '.3%')} lost to interference and lowered power",
        "Delivered": f"{figure('delivered_bps_mean', ',.2f', 1e-9)} Gbit/s, counting air time",
        "Signalling": f"{figure('abort_share', '.1%')} of switches aborted; "
        f"{figure('out_of_step_share', '.3%')} of links out of step",
        "Availability": figure("availability", ".3%") + " of link-slots",
        "Barred": f"{figure('links_barred_mean', ',.1f')} links a slot, by the arc or a horizon",
        "Flux density": f"{figure('over_pfd_share', '.1%')} of links are over the mask of Article 21",
        "Speed": f"{summary['slot_ms']['total'] or 0:.1f} ms a slot, {summary['wall_s']:.1f} s in all",
        "Run folder": str(folder),
    }
    telling = {
        "Delivered": summary["delivered_bps_mean"] != summary["capacity_bps_mean"],
        "Signalling": summary["abort_share"] or summary["out_of_step_share"],
        "Availability": summary["availability"] not in (None, 1)
        or summary["fade_db_mean"]
        or summary["yearly_availability"],
        "Barred": summary["links_barred_mean"],
        "Flux density": summary["over_pfd_share"],
    }
    if summary["yearly_availability"]:
        rows["Availability"] += f"; {figure('yearly_availability', '.3%')} of an average year, at these margins"
    rows = {label: text for label, text in rows.items() if telling.get(label, True)}
    if summary["extra_share"]:
        rows["Links"] += f"; {figure('extra_share', '.1%')} with a spare subchannel"
    if summary["backed_off_share"]:
        mean_db = summary["back_off_db_mean"] / summary["backed_off_share"]
        rows["Links"] += f"; {figure('backed_off_share', '.1%')} backed off, by {mean_db:.1f} dB on average"
    if summary["lf_lower_bound"] or summary["proved_share"]:
        proof = f"no plan is under {figure('lf_lower_bound', '.3%')}; {figure('proved_share', '.0%')} proved optimal"
        rows["Link failures (LF)"] += f" ({proof})"
    if "largest_part" in summary["slot_ms"]:
        rows["Speed"] += "; allocation {allocation:.1f} ms, its largest part {largest_part:.1f}".format(
            **summary["slot_ms"]
        )
    if summary["first_slot"]:
        rows["Run folder"] += "; its tables keep slots {first_slot:,} to {last_slot:,}".format(**summary)
    show_rows(rows)
    if summary["operators"]:
        verdicts = {True: "within", False: "EXCEEDED", None: "n/a"}
        print()
        show_table(
            [row | {"verdict": verdicts[row["within_fcc_criteria"]]} for row in summary["operators"]], _OPERATOR_COLUMNS
        )


def show_verdicts(summary: Mapping[str, Any], *, only_failures: bool) -> bool:
    """Failures go to standard error. Returns whether every expectation held."""
    from twin.storage.verdicts import verdict_line

    sys.stdout.flush()
    for verdict in summary["expectations"]:
        if not verdict["holds"]:
            note(verdict_line(verdict))
        elif not only_failures:
            print(plain(verdict_line(verdict)), flush=True)
    return all(verdict["holds"] for verdict in summary["expectations"])
