"""The system, its rules, and what an engine and an evaluator must do. No solver is here."""
