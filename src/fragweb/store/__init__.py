"""What is stored: tasks, their records, and tables. Nothing here plans a run."""
