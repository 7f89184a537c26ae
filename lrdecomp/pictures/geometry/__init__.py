"""Where vertices, edges and cards go. Nothing here draws."""
