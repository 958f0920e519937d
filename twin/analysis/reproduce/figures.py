"""The paper's figures, from our results. Each function draws one, named for the topic of its claims."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
from matplotlib import colormaps
from matplotlib.collections import LineCollection

from twin.analysis.comparing.compare import Outcome
from twin.analysis.comparing.compare_output import plot_exceedance, plot_over_time
from twin.analysis.presentation.charts import COLOURS, chart, wide_scale
from twin.analysis.presentation.maps import draw_land
from twin.analysis.reproduce.results import Results
from twin.analysis.reproduce.trials import ANTENNAS, FEW_ANTENNAS, METHODS, SUBCHANNELS, THRESHOLDS_DB, WEIGHTS
from twin.network.geometry import subsatellite_point_deg


def _methods_of(found: Results) -> dict[str, Outcome]:
    return {name: outcome for name in (*METHODS, "head", "exact") if (outcome := found.method(name))}


def undivided(found: Results, path: Path) -> None:
    outcomes = {f"{n} antenna{'s' * (n > 1)}": found.trials["undivided"][f"{n} antennas"] for n in FEW_ANTENNAS}
    plot_exceedance(outcomes, path, "Interference without subchannels")


def methods(found: Results, path: Path) -> None:
    plot_over_time(_methods_of(found), path, "lf_rate", "Link failures by method, 25 antennas")


def baselines(found: Results, path: Path) -> None:
    others = {name: found.trials["undivided"][name] for name in ("look-aside", "power control")}
    plot_exceedance(_methods_of(found) | others, path, "Interference by method, 25 antennas")


def antennas(found: Results, path: Path) -> None:
    outcomes = {f"{n} antennas": found.trials["antennas"][f"{n} antennas"] for n in ANTENNAS}
    plot_over_time(outcomes, path, "lf_rate", "Link failures by antenna count, cts")


def europe(found: Results, path: Path) -> None:
    outcome = found.trials["antennas"]["8 antennas"]
    assert outcome.last_slot is not None
    gateways, links = outcome.system.gateways, outcome.last_slot.links
    lat_deg, lon_deg = subsatellite_point_deg(links.satellite_km(gateways))
    ends = np.stack([[gateways.lon_deg[links.gateway], gateways.lat_deg[links.gateway]], [lon_deg, lat_deg]])
    title = "Links over Europe, 8 antennas, each drawn to the point beneath its satellite"
    with chart(path, title, "longitude, °", "latitude, °", size_in=(8, 5.4)) as axes:
        draw_land(axes)
        for subchannel in range(1, outcome.system.radio.subchannels + 1):
            shown = (links.subchannel == subchannel) & (np.abs(lon_deg - 10) < 40)
            lines = list(ends[:, :, shown].transpose(2, 0, 1))
            colour = colormaps["tab10"]((subchannel - 1) % 10)
            axes.add_collection(
                LineCollection(lines, colors=[colour], linewidths=1.8, label=f"subchannel {subchannel}")
            )
        axes.plot(gateways.lon_deg, gateways.lat_deg, "ko", markersize=4, label="gateway")
        axes.set(xlim=(-14, 34), ylim=(33, 58), aspect=1.4)


def threshold(found: Results, path: Path) -> None:
    with chart(path, "Link failures against the weak threshold, cts", "weak threshold, dB", "LF, %") as axes:
        for n in (15, 25):
            lf = [100 * found.lf("threshold", f"{n} {threshold_db}") for threshold_db in THRESHOLDS_DB]
            axes.plot(THRESHOLDS_DB, lf, marker="o", label=f"{n} antennas")
        axes.set_xticks(THRESHOLDS_DB)
        wide_scale(axes, "y", 1)


def subchannels(found: Results, path: Path) -> None:
    with chart(
        path, "Link failures against the number of subchannels, cts, 25 antennas", "subchannels", "LF, %"
    ) as axes:
        axes.plot(SUBCHANNELS, [100 * found.lf("subchannels", str(count)) for count in SUBCHANNELS], marker="o")
        axes.set(xticks=SUBCHANNELS, ylim=(0, 100))


def continuity(found: Results, path: Path) -> None:
    outcomes = found.trials["methods"]
    title = f"Link failures against switches, at switch weights {', '.join(map(str, WEIGHTS))}"
    with chart(path, title, "FSR", "LF, %") as axes:
        for name, colour in zip(("gg", "cts"), COLOURS, strict=False):
            points = [outcomes[f"tcfa-{name} p={weight}"].figures for weight in WEIGHTS]
            fsr, lf = [point["fsr"] for point in points], [100 * point["lf_rate"] for point in points]
            axes.plot(fsr, lf, marker="o", color=colour, label=f"tcfa-{name}")
            label = f"{name}, at FSR {outcomes[name].figures['fsr']:.2f}"
            axes.axhline(100 * found.lf("methods", name), color=colour, linestyle="--", label=label)


def decomposition(found: Results, path: Path) -> None:
    with chart(
        path, "Time that decomposition saves cts, against the whole on one thread", "antennas", "saved, %"
    ) as axes:
        for way, colour in zip(("components", "clusters"), COLOURS, strict=False):
            for stage, label, line in (("largest_part", "largest part", "-"), ("allocation", "wall time", "--")):
                saved = [100 * found.time_saved(n, way, stage) for n in ANTENNAS]
                axes.plot(ANTENNAS, saved, marker="o", color=colour, linestyle=line, label=f"{way}, {label}")
        axes.axhline(0, color="grey", linewidth=0.8)
        axes.set(xticks=ANTENNAS, ylim=(-100, 100))


def loss(found: Results, path: Path) -> None:
    plot_over_time(_methods_of(found), path, "capacity_loss", "Capacity lost to interference, 25 antennas")


def spare(found: Results, path: Path) -> None:
    with chart(path, "Capacity gained from spare subchannels, cts", "antennas", "gain, %") as axes:
        axes.bar_label(axes.bar(list(map(str, ANTENNAS)), [100 * found.spare_gain(n) for n in ANTENNAS]), fmt="%.1f")


def density(found: Results, path: Path) -> None:
    with chart(path, "Density of a gateway's subgraph", "antennas", "density") as axes:
        axes.bar_label(axes.bar(list(map(str, ANTENNAS)), [found.density(n) for n in ANTENNAS]), fmt="%.3f")


FIGURES: tuple[Callable[[Results, Path], None], ...] = (
    undivided,
    methods,
    baselines,
    antennas,
    europe,
    threshold,
    subchannels,
    continuity,
    decomposition,
    loss,
    spare,
    density,
)
