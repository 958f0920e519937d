"""This module lists the allocators by the names that scenarios use."""

from twin.planning.allocators.aggregate.annealing import allocate_aggregate
from twin.planning.allocators.aggregate.exact import allocate_exact
from twin.planning.allocators.colouring.cts import allocate_cts, allocate_tcfa_cts
from twin.planning.allocators.colouring.greedy import allocate_gg, allocate_global, allocate_tcfa_gg
from twin.planning.allocators.colouring.memetic import allocate_head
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
