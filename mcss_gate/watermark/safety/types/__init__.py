"""Rewrites after which mypy or pyright would find a new error."""
