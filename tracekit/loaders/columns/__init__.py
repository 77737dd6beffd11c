"""Each way of storing a table, read as a `Table` of named columns."""
