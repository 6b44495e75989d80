- id: ketway-build
  name: ketway build
  description: Fails if an artefact of ketway.toml is stale or over its budget.
  entry: ketway build --check
  language: python
  pass_filenames: false
  # Any file may be included by a source, or imported by one.
  always_run: true

- id: ketway-check
  name: ketway check
  description: Reports the errors in quantum programs, without compiling them.
  entry: ketway check
  language: python
  require_serial: true
  files: \.(qasm|quip)$
