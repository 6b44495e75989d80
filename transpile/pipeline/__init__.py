"""What passes and pipelines are, and what runs them. docs/architecture.md has the picture."""
