"""The mark-migrate command, for those who install with pip. It has no Python API."""
