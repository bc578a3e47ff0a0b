"""Proofs that anyone can check. `checker.py` imports nothing of ours, and docs/certificates.md has the format."""
