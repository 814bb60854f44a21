"""What the solvers assume, checked for every source of cases."""
