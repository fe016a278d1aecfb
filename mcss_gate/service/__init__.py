"""The detection service. `client`, `wire` and `certificate` work without the service extra."""
