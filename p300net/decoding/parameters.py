"""The parameters of the model of the person, which docs/decoder.md states, and of the learner and the artifact filter.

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

# The model's fit

#: The ERPs' size in the scores, relative to the calibration's, for a model that fits well, partly or not at all, and
#: for inverted polarity. Tuned. The fit is assumed to change as often as the latency does.
FIT_GAINS = (1, 3 / 4, 1 / 2, -1)
#: At each of those levels, the standard deviation of each score's response, as a share of a target's. Tuned.
FIT_SPREADS = (0.07, 0.14, 0.14, 0.07)
#: The power on the keys' likelihood for a poor model that fits well, and for any model that fits partly. In both, a
#: neighbour's response can pass for a target's. Tuned.
FIT_POWERS = (2 / 3, 1 / 3)
#: In the estimate of a trial's noise variance, the calibration's counts as this many flashes. Tuned.
FIT_PRIOR_FLASHES = 10

# The gaze

#: The chance that the person wants no key: after a trial in which they wanted one, and at most. Assumed.
NO_KEY, MOST_NO_KEY = 0.15, 0.9
#: When a trial is tried again, the chance that they still want the same key. Assumed.
SAME_KEY = 0.8
#: The mean seconds for which a searching gaze rests in one place, and at least on a word that it only reads.
#: Every other glance ends the search. Assumed.
GLANCE_SECONDS, WORD_SECONDS = 0.9, 0.4
#: The chance that the gaze is on its key from the first flash follows about this many trials, up to this. Tuned.
READY_TRIALS, MOST_READY = 3, 0.6

# The scores

#: By the flashes since the attended key was last lit, the size of the response if it is lit again, as a share of
#: the calibration's mean. Each flash halves what it lacks (after Citi, Poli and Cinel 2010). Six data sets agree.
RECOVERY = 1.09 * (1 - 1 / 2 ** (1 + np.arange(5)))
#: The share of the calibration's response to a neighbour that is counted on. Tuned.
NEIGHBOUR_SIZE = 0.65
#: How much a target's response varies from flash to flash, as a share of its size. Tuned.
VARIATION = 0.28
#: The share of non-targets that catch the eye and evoke a target's response. No flash can say more than its inverse,
#: so a key that happens to flash just after the wanted one does not soon pass for it at another latency. Assumed.
DISTRACTION = 0.003
#: The degrees of freedom of the noise's t distribution, whose tails allow for bursts. Tuned. A learner judges an
#: epoch's loudness as though it had at least so many features.
TAILS = 30.0
#: The flashes over which the noise's level and variance are followed, and any correlations that a model lacks are
#: learnt. Tuned.
NOISE_FLASHES = 100
#: The power on each flash's likelihood, since epochs overlap. Tuned. A model file holds its own.
DISCOUNT = 0.85

# The decision

#: A key is typed only if the flashes are this many times likelier with attention than without. However often it is
#: looked at, idle EEG gets there in at most one trial of so many (Ville's inequality).
ATTENTION_ODDS = 20.0
#: No key is guessed if the signal was degraded for this share of the trial's flashes.
DEGRADED_SHARE = 1 / 3
#: Fixed repetitions take the best key, unless the flashes are this many times likelier without attention.
IDLE_ODDS = 50
#: "No key" ends a trial early at this probability. Any sooner, and a new latency would pass for it.
SURELY_NO_KEY = 0.999
#: The odds that end each of standby's two steps, and the most that one flash gives, so that no artefact decides.
STANDBY_ODDS, STANDBY_FLASH_ODDS = 90.0, 20.0
#: The power on a standby flash's likelihood while the signal is degraded, as by closed eyes. With it, those odds hold
#: even if the scores' variance is twice what is thought.
STANDBY_DEGRADED = 0.5

# The learner's prior on the response. The learner was tuned on bci2-iib too, with bigp3bci and seven-commands in view.

#: It lies under a bell at this many seconds, of this spread, and is smooth over the third. So are the waves that probe
#: a model's sensitivity.
PEAK, SPREAD, SMOOTH = 0.3, 0.16, 0.05
#: The separation of the scores that it gives, in a typical person or in a weak one, is this times one of those.
SEPARATION, RESPONSE_SIZES = 5.0, (1.2, 0.45)
#: A neighbour's share of it. With that the waveforms are all but uncorrelated over a trial, and can be learnt apart.
NEIGHBOUR_SHARE = 0.3
#: The sides' own waveforms are either as large as the response, as when whole rows flash, or this share of that.
SMALL_SIDES = 0.1
#: Beside a model, the variance of the responses in its scores, against their mean square. So a misfit is outvoted.
MODEL_DOUBT = 0.15

# The learner's noise

#: The strongest spatial components that are kept, and so the fewest epochs for a fit. One under the second share of a
#: channel's power is whitened in part.
COMPONENTS, FAINT = 16, 0.15
#: With few epochs a covariance leans on its diagonal, as though this many had shown no more.
LEAN = 500
#: In a covariance, no epoch counts as more than this many times as loud as the median one.
LOUDEST = 1.5
#: An epoch's noise is taken for this share of its power, since the rest may be a response, and for the second at least.
NOISE_SHARE, LEAST_NOISE = 0.9, 0.05
#: The share of a channel's power that is added to a learnt covariance, so that no direction is expected to be silent.
USUAL_FLOOR = 0.02
#: Until there is a trial to remember, the noise is learnt after these many flashes of the first.
FIRST_FITS = range(24, 200, 16)

# The learner's keys

#: A trial's key counts as known at this probability.
SURE = 0.9
#: The response counts as known with this many such keys. With no model, a flash has this power in place of `DISCOUNT`
#: until there are the second many, since a response also varies from trial to trial, and can pass for a neighbour's.
KNOWN_KEYS, LEARNT_KEYS, BLANK_DISCOUNT = 5, 20, 0.65
#: The latest trials, up to so many or so many epochs, are kept even if they show no key: the response may have changed.
TAIL_TRIALS, TAIL_EPOCHS = 8, 1200
#: The nats by which a changed response must explain them better.
CHANGE = 8.0
#: A trial with less than this share of its evidence left may be what the signal is like from now on.
UNLIKE = 0.3

# The artifact filter, tuned under simulated faults on real EEG

#: A spatial direction is noisy in an epoch at this many times its usual power, which clean EEG seldom reaches, and
#: loud at the second. No epoch moves the directions by more than a loud one.
NOISY, LOUD = 4.0, 12.0
#: A channel is flat below this share of its usual power, relative to how the others are doing.
FLAT = 0.03
#: The noise's directions are followed over about this many epochs, and an electrode's record over these.
DIRECTION_EPOCHS, RECORD_EPOCHS = 24, 40
#: In a record, an epoch with no signal counts this many times.
ABSENT_WEIGHT = 4
#: An electrode is left out once this share of its record is bad, which blinks do not reach, and taken back
#: below the second.
LEAVE_OUT, TAKE_BACK = 0.6, 0.25
#: The signal is degraded while less than this share of the evidence is left, or this share of epochs is loud.
POOR, OFTEN_LOUD = 0.6, 0.35
#: Or while this share of the electrodes is left out. On a full cap, one or two nearly always are.
MANY_OUT = 1 / 16
#: A few electrodes can hold much of the response: the least that the others are to leave is their share to this power.
UNEVENNESS = 4
