"""One module per executable. Its `build(node)` reads the parameters and gives the node its job."""
