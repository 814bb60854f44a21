"""What a policy is, the bundled ones, and how their plans are made."""
