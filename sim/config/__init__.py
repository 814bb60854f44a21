"""From overrides, through Hydra, to typed and validated settings."""
