"""Rewrites that could change what a program does, or stop it from compiling."""
