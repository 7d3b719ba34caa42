"""Regularised least squares: slower than the march, but with error bars.

Chapter 12 explains it, and Chapters 10 and 17 fit sharp layers. Read `samples` first, which holds
the data of the `modes`. A medium is a spline (`frechet`), under one of the `priors`, or `layers`,
which have a closed form (`mie`). `gauss_newton` fits either from a near start, and `smooth`,
`jumps` and `scan` find such a start for the `search`. `slips` and `doubts` judge the `results`, and
`refinement` puts these together. `readings` sets a linear map before the samples, for sensors.
"""
