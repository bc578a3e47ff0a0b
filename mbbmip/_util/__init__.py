"""Small helpers that know nothing of broadcasts."""
