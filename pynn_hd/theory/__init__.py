"""The papers' mathematics, for predicting a network's behaviour without running it."""
