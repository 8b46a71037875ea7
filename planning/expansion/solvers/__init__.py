"""Integer programs on SCIP or on another solver, whose every solution is judged outside it."""
