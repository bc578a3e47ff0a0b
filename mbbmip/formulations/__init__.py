"""The mathematical models. `encoding.py` has what each must offer."""
