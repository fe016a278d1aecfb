"""A project's CI configuration: its host, its workflows, and where they get mcss-gate from."""
