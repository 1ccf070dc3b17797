"""Runs one model on several back ends, and says whether they agree."""
