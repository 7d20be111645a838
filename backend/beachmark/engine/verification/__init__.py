"""The second opinion: the same posterior by Metropolis chains, and rare events by subset simulation."""
