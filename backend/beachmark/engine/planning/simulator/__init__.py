"""Simulated lives of a structure under the loop of inspecting, updating and rescheduling."""
