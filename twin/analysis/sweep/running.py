"""A sweep from its plan to its tables and plots."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import pyarrow as pa

from twin.analysis.results import write_table
from twin.analysis.sweep.cluster import ClusterLostError, check_workers, local_cluster, own_cluster, run_points
from twin.analysis.sweep.fingerprint import code_facts
from twin.analysis.sweep.folder import claim, done_in, save
from twin.analysis.sweep.grid import label_of
from twin.analysis.sweep.plan import Sweep
from twin.analysis.sweep.plots import draw_plots
from twin.analysis.sweep.tables import means_table, points_table
from twin.analysis.sweep.worker import compile_kernels
from twin.core.stopping import stop_on_signals


@dataclass(frozen=True, kw_only=True)
class Results:
    points: pa.Table
    means: pa.Table
    reused: int  # points that were done before
    interrupted: bool


def run_sweep(
    plan: Sweep, folder: Path, *, scheduler: str | None, workers: int | None, tell: Callable[[str], None]
) -> Results:
    """Run the points not yet done. Even after an error or Ctrl-C, the tables hold every finished point."""
    methods, labels = sorted(plan.methods), list(map(label_of, plan.grid.combinations()))
    code, interrupted = code_facts(methods), False
    with claim(folder, plan, code):
        outcomes = done_in(folder, plan)
        reused = sum(point.digest in outcomes for point in plan.points)
        # Window by window, so that an unfinished sweep already compares every combination.
        in_order = sorted(plan.points, key=lambda point: (point.window, point.seed))
        to_do = {point.digest: point for point in in_order if point.digest not in outcomes}
        tell(f"{len(plan.points):,} points in {folder}" + (f", of which {reused:,} are done." if reused else "."))
        try:
            if to_do:
                if scheduler is None:
                    compile_kernels(plan.methods)
                    cluster = local_cluster(workers, len(to_do))
                else:
                    tell(f"Looking for workers at {scheduler}")
                    cluster = own_cluster(scheduler)
                with stop_on_signals(lambda: False), cluster as client:
                    check_workers(client, methods, code)
                    for number, (point, outcome) in enumerate(run_points(client, to_do.values(), methods, code), 1):
                        if outcome["status"] == "done":
                            save(folder, point, outcome)
                        outcomes[point.digest] = outcome
                        ending = f"failed: {outcome['error']}" if "error" in outcome else f"{outcome['wall_s']:.1f} s"
                        which = f"{labels[point.combination]}, seed {point.seed}, window {point.window}"
                        tell(f"{number}/{len(to_do)} {which}: {ending}")
        except KeyboardInterrupt:
            interrupted = True
            outcomes |= done_in(folder, plan)  # Ctrl-C can come between saving a point and noting it.
        except ClusterLostError as error:
            tell(f"Stopped, because {error}.")
        points = points_table(plan, outcomes)
        means = means_table(plan.grid, points)
        write_table(points, folder, "points")
        write_table(means, folder, "means")
        draw_plots(folder, plan.grid, means)
    return Results(points=points, means=means, reused=reused, interrupted=interrupted)
