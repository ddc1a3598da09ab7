- id: mark-migrate
  name: mark-migrate
  description: Migrates legacy pytest marks and other removed pytest features.
  entry: mark-migrate
  language: node
  files: '\.(py|[cm]?[jt]s|[jt]sx)$|(^|/)(setup\.cfg|tox\.ini|pytest\.ini)$'
  # One fix may span files, so they must reach one process together.
  require_serial: true
- id: mark-migrate-python
  name: mark-migrate
  description: The same hook, installed with pip. It needs no Node.js.
  entry: mark-migrate
  language: python
  files: '\.(py|[cm]?[jt]s|[jt]sx)$|(^|/)(setup\.cfg|tox\.ini|pytest\.ini)$'
  require_serial: true
