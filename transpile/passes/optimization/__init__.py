"""Passes that make a circuit cheaper, routed or not."""
