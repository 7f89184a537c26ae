"""The clique tree: building it from an order, checking, walking and printing it."""
