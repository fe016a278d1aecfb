"""Finding what commits declare: in a change, or for the lines that are alive today."""
