"""Checks compiled circuits. docs/verification.md says what is proved, and what is trusted."""
