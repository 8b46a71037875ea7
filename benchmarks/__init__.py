"""The benchmark: our figures beside their baselines, judged against the targets."""
