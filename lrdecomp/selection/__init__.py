"""What comes before a solve: choosing a tree, and seeing what its relaxation will cost."""
