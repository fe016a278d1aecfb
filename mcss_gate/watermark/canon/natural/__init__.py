"""What format 2 adds: sites that people spell in more than one way, in known shares. Frozen."""
