"""From members to groups to the structure: risks, targets and dates."""
