"""Ruin and repair: take works away, then buy what each outage still needs."""
