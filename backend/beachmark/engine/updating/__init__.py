"""From priors and findings to a posterior."""
