"""ketway's own exact simulators."""
