"""What is done to a network: trajectories, cues, and each paper's experiments."""
