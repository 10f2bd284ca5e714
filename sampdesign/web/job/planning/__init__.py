"""The parts of steps 2 and 3 that stand alone: money, zones and layers."""
