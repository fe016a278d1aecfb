"""The logic of the git hooks: pre-commit, the two message hooks, pre-push and pre-receive."""
