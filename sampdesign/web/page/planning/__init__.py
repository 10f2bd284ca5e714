"""The controls of steps 2 and 3 for money, zones and layers."""
