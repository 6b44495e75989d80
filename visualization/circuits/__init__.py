"""Drawings of circuits.

`sections` turns a circuit into diagrams, and `layout` folds a diagram into strips with coordinates.
`text` paints those in characters, and `figure` as a picture.
"""
