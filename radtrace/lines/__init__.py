"""Transmission lines: from a network analyser's sweep to the impedance along a cable.

Chapter 13 shows that a line is a slab, so it shares the record, the march and the judge of
`inverse`. Read `line` first. `reading` prepares the record of a `sweep`: a few `sections`, fitted
in `section_fit`, place the end and undo the `loss` and the aliasing, and `schur` checks the levels.
"""
