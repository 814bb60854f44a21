"""From overrides, through Hydra, to studies in their folders: one, or a sweep."""
