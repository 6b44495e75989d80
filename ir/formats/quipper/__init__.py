"""Reads and writes Quipper's ASCII circuit format."""
