"""The paper's algorithms, for the cases that take polynomial time."""
