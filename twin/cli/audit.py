"""The command `twin audit`."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any

import typer

from twin.cli.options import AsJson, First, Folder, Last, slots_between
from twin.cli.output import note, plain, show_json, show_rows
from twin.core.errors import InputError

Step = Annotated[float, typer.Option(metavar="S", help="Seconds from one instant to the next.")]
MaxLf = Annotated[float | None, typer.Option(metavar="SHARE", help="Exit with 1 if more link-time fails: 0.01 is 1 %.")]
MaxOver = Annotated[
    float | None,
    typer.Option(metavar="SHARE", help="Exit with 1 if a protected site is over its limit for more of the time."),
]


def audit(
    folder: Folder,
    step_s: Step = 1,
    max_lf: MaxLf = None,
    max_over: MaxOver = None,
    first: First = None,
    last: Last = None,
    as_json: AsJson = False,
) -> None:
    """Work out a run's interference between its samples, and check the record."""
    from twin.analysis import audit as study
    from twin.api import open_run
    from twin.cli.progress import announce_compiling, counting

    for flag, share in (("--max-lf", max_lf), ("--max-over", max_over)):
        if share is not None and not 0 <= share <= 1:
            raise InputError(f"{flag} {share:g}: give a share from 0 to 1, such as 0.01 for 1 %")
    announce_compiling()
    run = open_run(folder)
    if max_over is not None and not run.system.protected:
        raise InputError(f"{folder} has no protected site. Leave out --max-over")
    slots = slots_between(run, first, last)
    with counting(len(slots) * len(run.system.radios)) as count:
        found = study.audit(run, slots, step_s, count)
    (show_json if as_json else _show)(found)

    problems = []
    for which, each in _by_direction(found).items():
        if not _agrees(each):
            problems.append(f"{which}the record disagrees with the audit at {_place(each['largest_error'])}")
        if max_lf is not None and (each["lf_rate"] is None or each["lf_rate"] > max_lf):
            problems.append(f"{which}LF is {_share(each['lf_rate'])}, and --max-lf allows {_share(max_lf)}")
    for site in found["protected"]:
        name, over = site["site"], site["over_share"]
        if not site["agrees"]:
            problems.append(f"the record of {name} disagrees with the audit in slot {site['largest_error']['slot']}")
        if max_over is not None and (over is None or over > max_over):
            problems.append(
                f"{name} is over its limit {_share(over)} of the time, and --max-over allows {_share(max_over)}"
            )
    for problem in problems:
        note(f"FAILED: {problem}")
    raise typer.Exit(1 if problems else 0)


def _by_direction(found: Mapping[str, Any]) -> dict[str, Mapping[str, Any]]:
    """Return each direction's results, under the words that begin a sentence about it."""
    if not found["uplink"]:
        return {"": found}
    return {"in the downlink, ": found, "in the uplink, ": {**found, **found["uplink"]}}


def _agrees(found: Mapping[str, Any]) -> bool:
    from twin.analysis.audit import AGREEMENT_DB

    return not found["largest_error"] or found["largest_error"]["error_db"] <= AGREEMENT_DB


def _show(found: Mapping[str, Any]) -> None:
    for number, (which, each) in enumerate(_by_direction(found).items()):
        if which:
            print("\n" * number + which.capitalize().removesuffix(", "))
        _show_direction(each)
    if found["protected"]:
        _show_sites(found["protected"])
    if found["outage_note"]:
        print(found["outage_note"])


def _show_sites(sites: Sequence[Mapping[str, Any]]) -> None:
    for site in sites:
        kind = "enforced" if site["enforce"] else "only watched"
        print(plain(f"\nProtected site {site['site']}, whose limit of {site['limit_db']:g} dB is {kind}"))
        rows = {
            "Over the limit": f"{_share(site['over_share'])} of the time; "
            f"{_share(site['over_share_at_samples'])} at the recorded samples",
            "Worst": "no interference",
        }
        if worst := site["worst"]:
            rows["Worst"] = _excess(worst) + ", {offset_s:g} s into slot {slot}".format(**worst)
        if error := site["largest_error"]:
            rows["The record"] = _agreement(site["agrees"], error)
        show_rows(rows)


def _agreement(agrees: bool, error: Mapping[str, Any]) -> str:
    return f"{'agrees' if agrees else 'DISAGREES'}: it is off by {error['error_db']:.4f} dB at most"


def _excess(worst: Mapping[str, Any]) -> str:
    return f"{abs(worst['excess_db']):.2f} dB {'over' if worst['excess_db'] > 0 else 'under'} the limit"


def _show_direction(found: Mapping[str, Any]) -> None:
    from twin.metrics.figures import figure

    rows = {
        "Audited": "slots {first_slot:,} to {last_slot:,} every {step_s:g} s: {link_instants:,} link-instants".format(
            **found
        ),
        figure("lf_rate").label: f"{_share(found['lf_rate'])} of link-time; "
        f"{_share(found['lf_rate_at_samples'])} at the recorded samples",
        "Under the minimum elevation": f"{_share(found['under_mask_share'])} of link-time",
    }
    if error := found["largest_error"]:
        rows["The record"] = _agreement(_agrees(found), error)
    if worst := found["worst"]:
        rows["Worst"] = f"{_excess(worst)}, at {_place(worst)}"
    rows |= {
        f"I/N exceeded {100 * each['share']:g} % of the time": f"{each['in_db']:.2f} dB" for each in found["exceeded"]
    }
    rows |= {f"LF from slot {period['from_slot']:,}": _share(period["lf_rate"]) for period in found["over_time"]}
    show_rows(rows)


def _share(share: float | None) -> str:
    return "n/a" if share is None else f"{share:.4%}"


def _place(place: Mapping[str, Any]) -> str:
    return "{gateway}, antenna {antenna}, satellite {satellite}, {offset_s:g} s into slot {slot}".format(**place)
