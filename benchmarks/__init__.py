"""Speed, memory and calibration. See docs/performance.md."""
