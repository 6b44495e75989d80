"""Drawings of circuits, devices and results. A `picture` is shapes, which `formats` writes."""
