"""Where a figure came from: its chain of files, their checksums, and a replay."""
