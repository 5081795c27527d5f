"""From a task to counts: blocks, shots, likelihoods, decisions and scores."""
