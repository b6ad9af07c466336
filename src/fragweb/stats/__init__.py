"""Statistics on tables: intervals, thresholds and areas."""
