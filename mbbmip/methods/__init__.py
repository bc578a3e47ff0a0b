"""The algorithms. `catalogue.py` lists them, and says what each accepts."""
