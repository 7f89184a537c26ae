"""Min-sum over tiles: small boxes in the variables of each bag, halved where that matters."""
