"""What users write down: the keyring, the policy and the baseline."""
