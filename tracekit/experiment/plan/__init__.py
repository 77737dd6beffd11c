"""What is to be run: a design and a trace give a grid of cells."""
