"""The location of the Action's entry point in version 1.2 and earlier."""
