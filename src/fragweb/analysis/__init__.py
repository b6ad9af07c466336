"""Statistics on tables: intervals, summaries, thresholds and verdicts."""
