"""The search's arithmetic on a merit order, which simulates nothing."""
