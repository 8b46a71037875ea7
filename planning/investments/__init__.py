"""What can be built, a choice of it, and the plan that an optimiser hands on."""
