"""How many of an agent's lines `blame` finds after formatters, moves, reverts and squashes."""
