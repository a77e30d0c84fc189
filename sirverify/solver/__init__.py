"""From a model to curves: the solution, proved to any accuracy.

`graph` compiles the equations to a straight-line `program`, and a `field` holds the programs of one smooth stretch of
time. `schedule` cuts time into such regimes at events and switches. On each, `stepper` guesses a polynomial with
`fixed_point`, `step` proves that it stays close to the solution, `ellipsoid` carries the error over long horizons,
`edge` leaves the edge of a domain, and `trajectory` chains the steps. `disc` expands the solution about any time,
`continuation` does so through complex time, and `series` gives the exact Taylor series. `flow` is what the rest of the
package uses, with the closed forms in `landmarks`, what holds for all time in `limits`, and the steps as `arcs`.
`conserved` finds the sums that never change.
"""
