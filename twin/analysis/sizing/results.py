"""What sizing hands over: a summary, a scenario that is ready to run, and a page."""

import io
from typing import Any

import numpy as np

from twin.analysis.presentation.charts import COLOURS, chart
from twin.analysis.presentation.maps import draw_land, frame, unwrapped_deg
from twin.analysis.presentation.pages import embed, render
from twin.analysis.presentation.wording import counted
from twin.analysis.sizing.proof import DRAWS, Proof
from twin.analysis.sizing.study import Sizing
from twin.core.errors import listed
from twin.scenario.loading import encode_scenario

_SIZE_IN = 5.6, 4.8  # Its text can still be read on a phone.
_MOST_LABELS = 30


def summary_of(sizing: Sizing) -> dict[str, Any]:
    """Return the document that --json prints. With no answer, the answer's keys are null."""
    inputs, answer, programme = sizing.inputs, sizing.answer, sizing.programme
    figures: dict[str, Any] = (
        _figures(sizing, answer) if answer else dict.fromkeys(_FIGURES) | {"met": False, "sites": []}
    )
    bound = programme.bound if programme and answer else None
    return {
        "target": inputs.target._asdict(),
        **figures,
        "bound": bound,
        "gap": figures["cost"] / bound - 1 if bound else None,
        "programme": programme and {"cost": inputs.equipment.cost(programme.design), "carried_share": sizing.aim},
        "greedy": sizing.greedy and _figures(sizing, sizing.greedy),
        "most_carried_share": sizing.most_share,
        "curve": [{"cost": cost, "carried_share": share} for cost, share in sizing.curve],
        "limit": sizing.limit,
    }


_FIGURES = ("met", "cost", "antennas", "sites", "carried_share", "least_carried_share", "losses", "availability")


def _figures(sizing: Sizing, proof: Proof) -> dict[str, Any]:
    equipment, gateways = sizing.inputs.equipment, sizing.inputs.system.gateways
    antennas, built = equipment.antennas(proof.design), equipment.antennas(equipment.built)
    costs, (dry, *losses) = equipment.costs(proof.design), proof.trials
    sites = [
        {
            "name": gateways.names[g],
            "lat_deg": float(gateways.lat_deg[g]),
            "lon_deg": float(gateways.lon_deg[g]),
            "antennas": int(antennas[g]),
            "built_antennas": int(built[g]),
            "cost": float(costs[g]),
        }
        for g in np.flatnonzero(antennas)
    ]
    values = (
        proof.is_met,
        float(costs.sum()),
        int(antennas.sum()),
        sites,
        dry.share._asdict(),
        dry.least_share,
        [{"lost": [gateways.names[g] for g in each.lost], "carried_share": each.share._asdict()} for each in losses],
        proof.availability and proof.availability._asdict() | {"draws": DRAWS, "undecided": proof.undecided_draws},
    )
    return dict(zip(_FIGURES, values, strict=True))


def target_in_words(target: dict[str, Any]) -> str:
    words = f"{100 * target['carried_share']:g}% of the demand"
    if target["availability"]:
        words += f", for {100 * target['availability']:g}% of the year"
    if lost := target["survive"]:
        words += f", and with any {'one site' if lost == 1 else f'{lost} sites'} lost"
    return words


def findings(summary: dict[str, Any]) -> dict[str, str]:
    """Return the answer's figures in words, by their labels."""

    def equipment(of: dict[str, Any]) -> str:
        sites, antennas = counted(len(of["sites"]), "site"), counted(of["antennas"], "antenna")
        return f"{of['cost']:,.10g}, for {sites} and {antennas}"

    def interval(of: dict[str, float], digits: int) -> str:
        return f"{of['value']:.{digits}%} (95% confidence: {of['low']:.{digits}%} to {of['high']:.{digits}%})"

    rows, programme, greedy = {"Cost": equipment(summary)}, summary["programme"], summary["greedy"]
    rows["Bound"] = f"{summary['bound']:,.1f} on the sampled skies"
    if summary["gap"] is not None:
        rows["Bound"] += f"; the cost is {abs(summary['gap']):.1%} {'under' if summary['gap'] < -1e-9 else 'over'} it"
    if (added := summary["cost"] - programme["cost"]) > 0:
        rows["Added in the proof"] = f"{added:,.10g}"
    rows["Greedy choice"] = equipment(greedy) + ("" if greedy["met"] else ", and it misses the target")
    rows["Carried, dry"] = interval(summary["carried_share"], 2)
    rows["At the worst moment"] = f"{summary['least_carried_share']:.2%}"
    if summary["losses"]:
        worst = min(summary["losses"], key=lambda loss: loss["carried_share"]["value"])
        rows["At the worst loss"] = f"{interval(worst['carried_share'], 2)}, without {listed(worst['lost'])}"
    if summary["availability"]:
        rows["Availability"] = interval(summary["availability"], 3)
    return rows


def scenario_of(sizing: Sizing, answer: Proof) -> bytes:
    inputs = sizing.inputs
    document = inputs.template.document(inputs.equipment.antennas(answer.design))
    document.setdefault("time", {})["start"] = inputs.system.start
    heading = f"# Sized by `twin size` to carry {target_in_words(inputs.target._asdict())}.\n"
    return heading.encode() + encode_scenario(document)


def page_of(sizing: Sizing, summary: dict[str, Any]) -> str:
    return render(
        "sizing.html",
        title=f"Ground segment for {sizing.inputs.system.scenario.name}",
        summary=summary,
        target=target_in_words(summary["target"]),
        findings=findings(summary) if sizing.answer else {},
        candidates=len(sizing.inputs.equipment.most),
        moments=sizing.moments,
        warnings=sizing.inputs.warnings,
        map=embed(_map(sizing)),
        curve=embed(_curve(summary)),
    )


def _map(sizing: Sizing) -> bytes:
    system, equipment, image = sizing.inputs.system, sizing.inputs.equipment, io.BytesIO()
    assert system.demand
    sites, demand = len(equipment.most), system.demand
    antennas = equipment.antennas(sizing.answer.design if sizing.answer else equipment.built)
    shown = slice(None, None, len(demand.lat_deg) // 50_000 + 1)
    all_lat_deg = np.concatenate([system.gateways.lat_deg[:sites], demand.lat_deg[shown]])
    all_lon_deg = unwrapped_deg(np.concatenate([system.gateways.lon_deg[:sites], demand.lon_deg[shown]]))
    lat_deg, lon_deg, is_built = all_lat_deg[:sites], all_lon_deg[:sites], equipment.built > 0
    with chart(image, "Sites, with their antennas", "Longitude, °", "Latitude, °", size_in=_SIZE_IN) as axes:
        axes.scatter(all_lon_deg[sites:], all_lat_deg[sites:], 6, "#bcd9ec", marker="s", linewidths=0, label="Demand")
        for label, here, area, colour, marker in (
            ("Not chosen", antennas == 0, 14, "#5c6770", "x"),
            ("Built", is_built, 50, COLOURS[6], "s"),
            ("New", (antennas > 0) & ~is_built, 50, COLOURS[1], "o"),
        ):
            if here.any():
                axes.scatter(lon_deg[here], lat_deg[here], area, colour, marker=marker, linewidths=0.8, label=label)
        for g in np.flatnonzero(antennas) if np.count_nonzero(antennas) <= _MOST_LABELS else ():
            axes.annotate(str(antennas[g]), (lon_deg[g], lat_deg[g]), (5, 4), textcoords="offset points", weight="bold")
        frame(axes, all_lon_deg, all_lat_deg, 1.25)
        draw_land(axes)
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.13), ncols=4, columnspacing=0.8, handletextpad=0.1)
    return image.getvalue()


def _curve(summary: dict[str, Any]) -> bytes:
    image, curve = io.BytesIO(), summary["curve"]
    with chart(image, "Cost against traffic", "Demand carried in dry weather, %", "Cost", size_in=_SIZE_IN) as axes:
        shares, costs = [100 * point["carried_share"] for point in curve], [point["cost"] for point in curve]
        axes.plot(shares, costs, marker=".", label="Greedy steps, with ideal links")
        axes.axvline(100 * summary["target"]["carried_share"], color=COLOURS[6], linestyle="--", label="Target")
        axes.axvline(100 * summary["most_carried_share"], color="#5c6770", linestyle=":", label="Everything built")
        for label, found, colour, marker in (
            ("Greedy choice, in the twin", summary["greedy"], COLOURS[2], "s"),
            ("The answer, in the twin", summary, COLOURS[1], "o"),
        ):
            if found and found["met"]:
                axes.scatter(
                    100 * found["carried_share"]["value"],
                    found["cost"],
                    60,
                    colour,
                    marker=marker,
                    label=label,
                    zorder=3,
                )
        axes.set_ylim(bottom=0)
        axes.legend(loc="upper left")
    return image.getvalue()
