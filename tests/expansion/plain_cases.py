"""Small random cases without equipment, each with its least cost by brute force."""

from functools import cache

from planning.expansion.problem import problem_of
from tests.expansion.brute_force import cheapest_cost
from tests.expansion.random_cases import random_case, real_case
from tests.phasor_flow import peak_demand

SCENARIOS = "scenario,weight,load_scale,generation_scale\nnight,0.4,1,0\nnoon,0.6,0.6,1"


@cache
def plain_problem(seed, kind):
    """`kind` is "new", "export", "scenarios", "sources" or a rule."""
    if kind in ("new", "export"):
        case = random_case(seed, generation=kind == "export")
    elif kind != "scenarios":
        case = real_case(seed, (kind,))
    else:
        case = real_case(seed, (), scenarios=SCENARIOS, settings={"loss_cost_per_kw": 150})
        buses = case.buses.set_index("bus").fillna({"p_kw": 0, "q_kvar": 0, "generation_kw": 0})
        load = buses.p_kw + 1j * buses.q_kvar
        demands = [(0.4, load.to_dict()), (0.6, (0.6 * load - buses.generation_kw).to_dict())]
        return problem_of(case), cheapest_cost(case, demands)
    return problem_of(case), cheapest_cost(case, [(1.0, peak_demand(case))])
