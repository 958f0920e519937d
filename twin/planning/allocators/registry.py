"""The allocators, by the names that scenarios use."""

from twin.planning.allocators.aggregate import allocate_aggregate
from twin.planning.allocators.cts import allocate_cts, allocate_tcfa_cts
from twin.planning.allocators.exact import allocate_exact
from twin.planning.allocators.greedy import allocate_gg, allocate_global, allocate_tcfa_gg
from twin.planning.allocators.head import allocate_head
from twin.planning.allocators.uniform import allocate_random
from twin.planning.problem import Allocator

ALLOCATORS: dict[str, Allocator] = {
    "random": allocate_random,
    "global": allocate_global,
    "gg": allocate_gg,
    "cts": allocate_cts,
    "tcfa-gg": allocate_tcfa_gg,
    "tcfa-cts": allocate_tcfa_cts,
    "head": allocate_head,
    "exact": allocate_exact,
    "aggregate": allocate_aggregate,
}
