"""Zhang 1996."""

from pynn_hd.protocols.claims.framework import Claim
from pynn_hd.protocols.claims.zhang1996 import moving_bump, sheet, still_bump, tuning, weights

CLAIMS = [
    Claim("Z1", "The tuning function, fitted to spikes (Fig. 2)", tuning.recovery),
    Claim("Z2", "Regularised weights (Fig. 4)", weights.regularisation),
    Claim("Z3", "One profile from any state (Fig. 3)", still_bump.emergence),
    Claim("Z4", "Stability of the flat state and the bump (Appendix 3)", still_bump.stability),
    Claim("Z5", "Drift under noisy weights (Fig. 5)", still_bump.weight_noise),
    Claim("Z6", "Shift by a derivative and by a sine (Figs. 6, 7)", moving_bump.derivative_shift),
    Claim("Z7", "Shift by two groups with fixed weights (5.2)", moving_bump.two_groups),
    Claim("Z8", "Anticipation from acceleration (Fig. 8)", moving_bump.anticipation),
    Claim("Z9", "The two-dimensional sheet (Fig. 9)", sheet.sheet, fitted=True),
    Claim("Z10", "Calibration by a local view (Fig. 10)", still_bump.local_view),
    Claim("Z11", "The delta rule (Appendix 2)", weights.delta_rule),
    Claim("Z12", "Untuned inhibition, and iteration (7.1, Appendix 6)", moving_bump.other_forms),
]
