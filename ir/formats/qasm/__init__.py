"""Reading and writing OpenQASM 2 and 3."""

LOCAL_MARK = "  // ketway: local"
"""Follows the declaration of a global `bit` that is no part of the results."""
