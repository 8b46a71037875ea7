"""The search for good plans. It proves nothing."""
