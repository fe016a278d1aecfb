"""Who wrote each line. Scans, hooks, notes, `blame` and the audit all get their answer here.

Each line that a commit adds is either new or inherited. `following` traces a line back through
every commit that only kept, moved or reformatted it, to the commit in which it was new.
`writers` then says whom that commit's evidence credits with it.
"""
