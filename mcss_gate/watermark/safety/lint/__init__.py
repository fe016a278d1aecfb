"""Rewrites to which a linter would object. The full style makes them anyway."""
