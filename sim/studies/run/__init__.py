"""One horizon under every policy, on many realizations of the wind."""
