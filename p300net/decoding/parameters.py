"""The parameters of the model of the person, which docs/decoder.md states.

"Tuned" means on Guger, bci2000 and Akimpech. "Assumed" means that no recording here could show it.
"""

import numpy as np

# The latency of the whole chain

#: The latencies that are considered, in seconds against the calibration's. Even half a step off, a response
#: loses some of its evidence.
LATENCY_STEP, ON_TIME = 0.0125, 16
LATENCIES = LATENCY_STEP * np.arange(-ON_TIME, ON_TIME + 1)
#: The chance that it is drawn afresh before a trial; it is then 0 as often as not. Assumed.
LATENCY_CHANGE = 0.02
#: Less than this is no more than people vary from day to day, and is not remarked on.
LATENCY_NOTICED = 0.035

# The gaze

#: The chance that the person wants no key: after a trial in which they wanted one, and at most. Assumed.
NO_KEY, MOST_NO_KEY = 0.15, 0.9
#: When a trial is tried again, the chance that they still want the same key. Assumed.
SAME_KEY = 0.8
#: The mean seconds for which a searching gaze rests in one place. Every other glance ends the search. Assumed.
GLANCE_SECONDS = 0.9
#: The chance that the gaze is on its key from the first flash follows about this many trials, up to this. Tuned.
READY_TRIALS, MOST_READY = 3, 0.6

# The scores

#: By the flashes since the attended key was last lit, the size of the response if it is lit again, as a share of
#: the calibration's mean (after Citi, Poli and Cinel 2010). Six data sets agree on them closely.
RECOVERY = np.array([0.53, 0.83, 0.95, 1.02, 1.06])
#: The share of the calibration's response to a neighbour that is counted on. Tuned.
NEIGHBOUR_SIZE = 0.65
#: How much a target's response varies from flash to flash, as a share of its size. Tuned.
VARIATION = 0.28
#: The share of non-targets that catch the eye and evoke a target's response. No flash can say more than its inverse,
#: so a key that happens to flash just after the wanted one does not soon pass for it at another latency. Assumed.
DISTRACTION = 0.003
#: The degrees of freedom of the noise's t distribution, whose tails allow for bursts. Tuned.
TAILS = 30.0
#: The flashes over which the noise's level and variance are followed. Tuned.
NOISE_FLASHES = 100
#: The power on each flash's likelihood, since epochs overlap. Tuned. A model file holds its own.
DISCOUNT = 0.85

# The decision

#: A key is typed only if the flashes are this many times likelier with attention than without. However often it is
#: looked at, idle EEG gets there in at most one trial of so many (Ville's inequality).
ATTENTION_ODDS = 20.0
#: On a degraded signal the scores are known less well, so a key needs this many times the odds that were asked for.
DEGRADED_ODDS = 10
#: Fixed repetitions take the best key, unless the flashes are this many times likelier without attention.
IDLE_ODDS = 50
#: "No key" ends a trial early at this probability. Any sooner, and a new latency would pass for it.
SURELY_NO_KEY = 0.999
#: The odds that end each of standby's two steps, and the most that one flash gives, so that no artefact decides.
STANDBY_ODDS, STANDBY_FLASH_ODDS = 90.0, 20.0
