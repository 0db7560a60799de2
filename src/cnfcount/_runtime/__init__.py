"""What one call runs on: its limits, threads, reports and the machine."""
