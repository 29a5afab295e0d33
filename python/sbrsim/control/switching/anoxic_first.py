"""The classical batch, which denitrifies while the carbon is at its highest."""

from sbrsim.control.switching.optimal_switching import OptimalSwitching


class AnoxicFirst(OptimalSwitching):
    """The classical batch at its best: anoxic, then aerobic, planned once for each batch."""

    skip = 1
