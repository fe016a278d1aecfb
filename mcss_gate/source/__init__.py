"""Source code without any key: decoding, parsing, scopes, type evidence and text edits."""
