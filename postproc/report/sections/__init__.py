"""One file for each section of the report: a function from the drive to a `Section`."""
