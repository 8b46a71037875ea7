"""Methods that differ on a network small enough to count by hand.

The feeder S-A-B-C-D has three routes. Alone, S-D closes a loop of 5 lines, and S-C and A-D loops of
4. Two loops of a and b lines that share c give a * b - c * c topologies: S-D with either other
gives 20 - 9 = 11, and S-C with A-D gives 16 - 4 = 12. So the greedy start is wrong for two ties.
"""

import planning
from tests.typed_cases import typed_case

BUSES = """bus,type,p_kw,x,y
S,substation,,0,0
A,load,1,1,1
B,load,1,2,3
C,load,1,3,1
D,load,1,4,-2"""
BRANCHES = """from_bus,to_bus,status,cost
S,A,closed,
A,B,closed,
B,C,closed,
C,D,closed,
S,D,candidate,100
S,C,candidate,200
A,D,candidate,400"""


def rivals(**asked):
    """AHC takes S-D and S-C; the others take S-C and A-D."""
    return planning.mesh(typed_case(BUSES, BRANCHES), **({"ties": 2} | asked))


def at_random(task):
    return task.generator.choice(task.candidates, task.ties, replace=False)
