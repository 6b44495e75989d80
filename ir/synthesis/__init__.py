"""Exact constructions that turn controls, powers, matrices and subroutines into gates."""
