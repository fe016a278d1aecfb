"""Recording and marking the answers that pass a gateway. Nothing here imports LiteLLM."""
