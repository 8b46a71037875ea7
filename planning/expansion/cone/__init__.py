"""The mixed-integer second-order cone model, and its continuous relaxation."""
