"""A line of 2 km at 10 kV. Thin carries 1,732 kVA for 200, and Thick 3,464 kVA for 600."""

from tests.typed_cases import typed_case


def one_line(**settings):
    return typed_case(
        "bus,type,p_kw,q_kvar,capacity_kva,expansion_kva,expansion_cost\n"
        "S,substation,,,2500,2500,5000\nA,load,1000,0,,,",
        "from_bus,to_bus,length_km\nS,A,2",
        conductors="conductor,r_ohm_km,x_ohm_km,max_current_a,cost_per_km\n"
        "Thin,0.1,0.1,100,100\nThick,0.05,0.1,200,300",
        overrides={"nominal_kv": 10, "v_max_pu": 1, **settings},
    )
