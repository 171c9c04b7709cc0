"""The numerical section of the paper, computed again, and the experiments that it lacks."""
