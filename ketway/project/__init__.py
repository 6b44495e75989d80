"""`ketway build`: from ketway.toml to a folder of artefacts. docs/ci.md is its manual."""
