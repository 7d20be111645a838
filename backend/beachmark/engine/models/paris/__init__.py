"""The fracture mechanics model: cracks that grow by the Paris law."""
