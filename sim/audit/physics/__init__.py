"""What every hour obeys, whoever decided it."""
