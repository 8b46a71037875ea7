"""The mixed-integer second-order cone model, and the two ways in which it is solved."""
