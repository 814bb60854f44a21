"""What a system is made of. Each attribute is declared once, here: see `attributes.py`."""
