"""The study runs the trials, and writes the tables, the figures and the report."""

import warnings
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from dataclasses import asdict
from pathlib import Path

import pyarrow as pa

from twin.analysis.comparing.compare import compare
from twin.analysis.comparing.compare_output import summary_row
from twin.analysis.presentation.pages import embed, render
from twin.analysis.reproduce.claims import RULE, TABLE, Claim, claims_of
from twin.analysis.reproduce.figures import FIGURES
from twin.analysis.reproduce.results import Results
from twin.analysis.reproduce.trials import TRIALS
from twin.analysis.results import write_table
from twin.core.errors import provide_extra
from twin.simulation.engine import Observer
from twin.storage.contents.summary import made_with
from twin.storage.disk.files import write_whole

Watch = Callable[[str, int], AbstractContextManager[Observer]]  # given a trial's name and slots


def reproduce(folder: Path, watch: Watch, *, quick: bool, overrides: Mapping[str, object] = {}) -> list[Claim]:
    outcomes, rows = {}, []
    for name, trial in TRIALS.items():
        if name == "exact" and not provide_extra("ortools", "exact"):
            warnings.warn("`exact` is left out: it needs pip install 'PATH_TO_THE_CLONE[exact]'", stacklevel=1)
            continue
        systems = trial.systems(quick=quick, overrides=overrides)
        with watch(name, int(next(iter(systems.values())).slots)) as on_slot:
            outcomes[name] = compare(systems, on_slot)
        rows += [{"trial": name} | summary_row(label, outcome) for label, outcome in outcomes[name].items()]
        write_table(pa.Table.from_pylist(rows), folder, "trials")  # so that an interrupted study keeps these

    found = Results(outcomes)
    claims = claims_of(found)
    write_table(pa.Table.from_pylist(list(map(asdict, claims))), folder, "claims")
    figures = []
    for draw in FIGURES:
        draw(found, path := folder / f"{draw.__name__}.png")
        figures.append((draw.__name__, embed(path.read_bytes()), [c for c in claims if c.topic == draw.__name__]))
    by_label = {row["allocator"]: row for row in reversed(rows)}  # a method's first trial is its longest
    page = render(
        "reproduce.html",
        title="The paper's results, beside ours",
        quick=quick,
        rule=RULE,
        claims=claims,
        table=[(paper, by_label[name]) for name, paper in TABLE.items() if name in by_label],
        figures=figures,
        samples={name: len(next(iter(trial.values())).counts) for name, trial in outcomes.items()},
        made_with=made_with(),
    )
    write_whole(folder / "report.html", page.encode())
    return claims
