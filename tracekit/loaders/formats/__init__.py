"""A module per format. Each defines `FORMAT`, which `registry` lists."""
