"""What every part of a solve answers to: its goal, its limits and its log."""
