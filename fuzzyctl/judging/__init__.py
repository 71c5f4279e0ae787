"""Judging controllers on scenarios that none of them was tuned on."""
