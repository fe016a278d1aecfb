"""The location of the agents' hooks in version 1.2 and earlier."""
