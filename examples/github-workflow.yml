# Copy this to .github/workflows/ in a repository that has a ketway.toml, and name the same ketway
# as you use yourself in its requirements.txt.
name: Circuits

on: [push, pull_request]

permissions:
  contents: read

jobs:
  build:
    runs-on: ubuntu-latest
    env:
      KETWAY_HOME: ${{ github.workspace }}/.ketway
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.12"
          cache: pip
      - run: pip install -r requirements.txt
      - uses: actions/cache@v4
        with:
          path: .ketway/cache
          key: ketway-${{ github.sha }}
          restore-keys: ketway-
      # If the artefacts are committed, run `ketway build --check` instead, and drop the other steps
      # that follow the installation.
      - run: ketway build
      - uses: actions/upload-artifact@v4
        with:
          name: circuits
          path: build/
