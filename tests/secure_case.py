"""Two nearly full feeders, whose secure plan is found by hand.

S feeds A and B over 1 km each; 3,000 kW take 133 A of the Light conductor's 150 A. C, with 100 kW,
is new, and its only route is 1 km from B, so it is exempt from the outage of that line.

- Least cost: connect C, for 1,000.
- With the one possible tie, A to B, 1.5 km and its switch: 2,600. Neither feeder has room for the
  other's load, so only the outage of C's line passes.
- Secure: both feeders go to Heavy as well, for 2,000 each: 6,600.

Each line fails 0.1 times a year, for 1 h of switching or 4 h of repair. Without transfers A, B and
C are out for 0.4, 0.5 and 0.8 h a year; with them for 0.1, 0.2 and 0.5 h.
"""

A, B = "<b>x</b>", "*B*"
FILES = {
    "buses": f"bus,type,p_kw,capacity_kva\nS,substation,,9000\n{A},load,3000,\n{B},load,3000,\n"
    "C,load,100,\n",
    "branches": "branch,from_bus,to_bus,length_km,existing_conductor\n"
    f"to {A},S,{A},1,Light\nto B,S,{B},1,Light\nto C,{B},C,1,\ntie,{A},{B},1.5,\n",
    "conductors": "conductor,r_ohm_km,x_ohm_km,max_current_a,cost_per_km\n"
    "Light,0.3,0.3,150,1000\nHeavy,0.2,0.3,300,2000\n",
    "settings": "setting,value\nnominal_kv,13.8\ntie_switch_cost,100\nswitching_cost,500\n",
}
NO_HEAVY = {"conductors": FILES["conductors"].rsplit("Heavy")[0]}  # then no plan is secure
NO_TIE = {"branches": FILES["branches"].rsplit("tie")[0]}  # then all load is exempt
# At half the load Light is enough, so Heavy waits a year, at 25 %.
STAGED = {
    "stages": "stage,year,load_scale\nnow,0,0.5\nlater,1,1\n",
    "settings": FILES["settings"] + "discount_rate,0.25\n",
}


def secure_files(**changed):
    return {name: text.encode() for name, text in (FILES | changed).items()}


def secure_folder(folder, **changed):
    folder.mkdir()
    for name, content in secure_files(**changed).items():
        (folder / f"{name}.csv").write_bytes(content)
    return folder
