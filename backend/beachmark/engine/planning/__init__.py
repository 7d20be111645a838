"""From an assessment to a decision: when, where and how to inspect, and what it is worth."""
