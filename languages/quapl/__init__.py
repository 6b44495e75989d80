"""quAPL, an array language for quantum circuits. `ketway.quapl` is its public face."""
