"""Numbers, amounts and times, as logs write them."""
