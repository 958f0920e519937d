"""The keys that say how links are chosen, coloured, powered and commanded."""

from typing import Literal

from twin.core.limits import MAX_GATEWAYS
from twin.scenario.schema.fields import (
    Level,
    Milliseconds,
    Options,
    Section,
    entry,
)


class Selection(Section):
    policy: str = entry(
        "elevation",
        "elevation (the highest free satellite), look-aside, sticky, longest, look-ahead, demand or module:function",
    )
    look_aside_deg: float = entry(10.0, "look-aside: the least angle between two satellites of a gateway", ge=0, le=180)
    gso_exclusion_deg: float = entry(0.0, "No link within this angle of the geostationary arc", ge=0, le=90)
    avoid_fade_db: float | None = entry(
        None,
        "A gateway that last reported a fade this deep gets only the satellites that others leave",
        example=6,
        gt=0,
        le=100,
    )
    make_before_break: bool = entry(
        False, "A free antenna acquires a satellite while its old link still carries, and satellites stay served"
    )
    options: Options = entry({}, "For your own policy", example={"rounds": 3})


class Allocator(Section):
    name: str = entry(
        "tcfa-cts", "random, global, gg, cts, tcfa-gg, tcfa-cts, head, exact or aggregate; or module:function"
    )
    weak_threshold_db: Level = entry(-13.0, "The conflict graph ignores a source whose I/N is under this")
    switch_weight: float = entry(0.1, "tcfa: the chance of a switch for each conflict it removes", ge=0)
    decomposition: Literal["none", "components", "clusters"] = entry(
        "none", "gg, cts and their tcfa forms: colour the graph's components, or clusters of gateways, apart"
    )
    clusters: int = entry(8, "How many clusters", ge=1, le=MAX_GATEWAYS)
    spare_subchannels: Literal["off", "graph", "safe"] = entry(
        "off", "A second carrier where no neighbour uses one (graph), or where it takes no link over the limit (safe)"
    )
    instants: int = entry(
        1, "Plan against the worst coupling at so many instants, from a slot's start to its end", ge=1, le=101
    )
    options: Options = entry({}, "For your own allocator", example={"rounds": 3})
    starts: int = entry(100, "global, gg: colourings tried", ge=1, le=10_000)
    degree_noise: float = entry(1.0, "global, gg: σ of the noise on the degrees, which varies the order", ge=0, le=100)
    random_solutions: int = entry(2000, "cts: random solutions drawn", ge=1, le=1_000_000)
    searches: int = entry(500, "cts: how many of them, the best, are searched from", ge=1, le=10_000)
    iterations: int = entry(250, "cts: the length of a search", ge=0, le=1_000_000)
    moves: int = entry(10, "cts: moves compared in an iteration", ge=1, le=10_000)
    tabu_length: int = entry(20, "cts: how many of the last solutions a search may not return to", ge=1, le=10_000)
    max_draws: int = entry(100, "tcfa-cts: the most moves drawn in an iteration, refused ones too", ge=1, le=100_000)
    patience: int = entry(25, "tcfa-cts: a search ends after so many iterations with no new best", ge=1, le=1_000_000)
    generations: int = entry(5, "head: the most generations", ge=0, le=10**7)
    tabucol_iterations: int = entry(4000, "head: iterations of tabu search for each child", ge=1, le=10**8)
    solver_work: float = entry(2.0, "exact: CP-SAT's budget for a slot, in its deterministic seconds", ge=0, le=10**6)
    switch_price: float = entry(0.4, "aggregate: what a switch costs, where a failure costs 1", ge=0, le=10**6)
    excess_price: float = entry(0.02, "aggregate: what each decibel over the limit costs", ge=0, le=10**6)
    annealing_moves: int = entry(
        300, "aggregate: moves tried in each of three rounds, for each link over the limit", ge=0, le=10**7
    )
    temperature: float = entry(0.05, "aggregate: where the annealing starts, as a cost", ge=1e-6, le=10**6)


class Power(Section):
    policy: Literal["full", "target-cn", "back-off"] = entry(
        "full",
        "target-cn: each satellite lowers its power to a target C/N. back-off: the controller lowers those that "
        "take another link over the limit",
    )
    target_cn_db: Level = entry(20.0, "target-cn: that target")
    max_back_off_db: float = entry(20.0, "back-off: the most that a power is lowered", ge=0, le=100)
    min_cn_db: Level = entry(20.0, "back-off: never takes a link's C/N under this")
    pfd_cap: bool = entry(False, "Each satellite keeps its flux density under the mask of Article 21")
    margin_db: float = entry(
        0.02, "How far under their limits aggregate, back-off, safe and `pfd_cap` stay", ge=0, le=30
    )


class Signalling(Section):
    latency_ms: Milliseconds = entry(0.0, "Of each hop: controller to gateway, and gateway to satellite")
    jitter_ms: Milliseconds = entry(0.0, "A message takes up to this much longer, drawn uniformly")
    loss: float = entry(0.0, "The chance that one message is lost", ge=0, le=1)
    retries: int = entry(4, "How often an unanswered message is sent again", ge=0, le=100)
    timeout_ms: float | None = entry(
        None, "The wait for an answer. Default: the slowest round trip and 10 ms", example=500, ge=0.001, le=10**7
    )
    commit_lead_ms: Milliseconds | None = entry(
        None,
        "How long before a slot its switches are final. Default: time for every retry, up to a third of a slot",
        example=2000,
    )
    retune_ms: Milliseconds = entry(0.0, "How long a link is silent after a switch")
