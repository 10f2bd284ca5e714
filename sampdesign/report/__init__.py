"""Drawing and laying out results. Matplotlib is imported only when something is drawn."""
