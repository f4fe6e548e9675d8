"""Compare optimizers: a study is planned, run, scored and reported, in that order."""
