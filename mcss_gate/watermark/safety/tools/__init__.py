"""Rewrites that would mislead a reader of the source, in any style."""
