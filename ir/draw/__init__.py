"""Drawings of circuits and counts.

`sections` turns a circuit into diagrams, and `layout` folds a diagram into strips with coordinates.
`text` paints those in characters, and `figure` as the shapes of `picture`, which `formats` writes.
"""
