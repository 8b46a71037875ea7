"""A chain of four awkwardly named loads, small enough to plan by hand.

The four 1 km routes cost 4,000. The tie from the chain's end back to the substation costs 5,000,
and makes a ring of five lines: five topologies.
"""

from functools import cache

import planning
from tests.typed_cases import typed_case

NO_LIMIT_S = 86_400.0
NAMES = ("=1+1", "<b>x</b>", "</script>", "![a](b)")
FILES = {
    "buses": """bus,type,p_kw,capacity_kva,lat,lon
<i>S</i>,substation,,5000,51.50,-0.13
=1+1,load,100,,51.51,-0.13
<b>x</b>,load,100,,51.52,-0.12
</script>,load,100,,51.51,-0.10
![a](b),load,100,,51.50,-0.11
""",
    "branches": """from_bus,to_bus,length_km
<i>S</i>,=1+1,1
=1+1,<b>x</b>,1
<b>x</b>,</script>,1
</script>,![a](b),1
![a](b),<i>S</i>,5
""",
    "conductors": "conductor,r_ohm_km,x_ohm_km,max_current_a,cost_per_km\n=A1,0.3,0.3,200,1000\n",
    "settings": "setting,value\nnominal_kv,13.8\ncurrency,<b>$</b>\n",
}


@cache
def ring():
    case = typed_case(**FILES)
    plan = planning.expand(case, time_limit=NO_LIMIT_S)
    meshes = planning.mesh(plan, ties=1, time_limit=NO_LIMIT_S)
    return planning.Study(case, plan, meshes).assessed(time_limit=NO_LIMIT_S)
