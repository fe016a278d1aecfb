"""The library's two verbs: embed and detect."""
