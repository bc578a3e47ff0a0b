"""The mathematical models. `encoding.py` has what each must offer, and `model.py` the user's handle on one."""
