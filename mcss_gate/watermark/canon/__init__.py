"""All that format 1 freezes about a file: its canonical tree, its sites and their anchors.

Nothing here may change what it returns. A new reason for caution belongs in `safety`.
"""
