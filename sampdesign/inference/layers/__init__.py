"""How a soil property follows layers, and what they gain."""
