"""Checks of a whole set-up, one file a subject."""
