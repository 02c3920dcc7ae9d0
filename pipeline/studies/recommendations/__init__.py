"""Recommends one consistent set of changes, and proves it by solving again.

`replacements` rates the overdutied devices. `settings` lists what can be adjusted, and `screening` tries values quickly
on sampled fault currents. `coordinating` and `lowering` choose among those values, `proof` checks their choice over the
whole operating range, and `plan` puts the steps in order.
"""
