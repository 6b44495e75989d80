"""The `ketway` command."""
