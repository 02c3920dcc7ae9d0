"""The time-current curves that a row of Protection can name without typing their points."""
