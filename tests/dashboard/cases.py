"""A network small enough to plan by hand, with awkward names.

Only the three 1 km routes are worth building. Two of the three longer ones then give 8 topologies
at most: the complete graph on four buses, less one edge.
"""

BUSES = b"""bus,type,p_kw,capacity_kva
S,substation,,5000
007,load,100,
=1+1,load,100,
<b>x</b>,load,100,
"""

BRANCHES = b"""from_bus,to_bus,length_km
S,007,1
007,=1+1,1
=1+1,<b>x</b>,1
S,=1+1,2
007,<b>x</b>,3
S,<b>x</b>,4
"""

CONDUCTORS = b"""conductor,r_ohm_km,x_ohm_km,max_current_a,cost_per_km
A,0.3,0.3,200,1000
"""

SETTINGS = b"setting,value\nnominal_kv,13.8\n"
