"""Certificates of version 1. They name the lifter's variables, so they trust the lifter."""
