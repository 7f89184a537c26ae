"""A folder for each way to bound a piece. They propose steps, and none is trusted."""
