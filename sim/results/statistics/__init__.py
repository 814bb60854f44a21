"""The figures of summary.json."""
