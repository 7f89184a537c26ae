"""A large tree in a few captioned cards, for figures and DOT alike."""
