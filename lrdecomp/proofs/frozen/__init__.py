"""Released kinds of proof. What they accept and what they compute must never change."""
