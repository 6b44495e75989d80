"""What runs the passes."""
