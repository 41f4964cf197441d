"""The amplifier's signal: whether it is of use, and whether the model can work with it."""

from collections.abc import Mapping
from typing import Any

from p300net.config import Config
from p300net.decoding.blank import Blank, Model
from p300net.decoding.detector import Detector
from p300net.decoding.other_caps import for_cap
from p300net.errors import InputError
from p300net.preprocessing.filtering import check_rate
from p300net.preprocessing.ring import RingBuffer
from p300net.preprocessing.streaming.live_signal import LiveSignal, SourceInfo
from p300net.profiles.profile import is_simulated
from p300net.recording import Floats
from p300net.session.context import Context
from p300net.session.epochs import BUFFER_SECONDS
from p300net.writing.boards.wording import wording_for

_MAX_DELAY_SECONDS = 2
_ADVICE_SECONDS = 60
_FAILED = "This model's calibration was at chance, so it is not used."


def _failed_calibration(model: Model | None) -> bool:
    return isinstance(model, Detector) and model.info.validation.quality == "chance"


#: The EEG that is kept from before another program's first flash, for its epoch's lead and for the filter.
_LEAD_IN_SECONDS = 2


class SignalMonitor:
    def __init__(self, context: Context, defaults: Config, rename: Mapping[str, str]) -> None:
        self._context, self._defaults, self._rename = context, defaults, rename
        self.live: LiveSignal | None = None
        self.model: Model | None = None  #: the profile's or a blank one, suited to the signal
        self.model_problem: str | None = None
        self._connection_problem: str | None = "Looking for the EEG signal."
        self._unusable = False
        self._matched: object = None
        self._needed: set[int] = set()  # the channels that the model uses

    def connect(self, source: SourceInfo) -> bool:
        """Take a source that has opened. Return whether it goes on from the one before."""
        self._connection_problem = None
        if self.live and (source.sfreq, source.channels) == (self.live.sfreq, self.live.source.channels):
            self.live.source = source
            self.match()
            return True
        if source.assumption:
            said = f"EEG is coming from {source.name}. {source.assumption} --channel-names sets the channels."
            self._context.warn(said)
        try:
            self.live = LiveSignal(source, self._rename)
            length = round((BUFFER_SECONDS + _LEAD_IN_SECONDS) * source.sfreq)
            self._history = RingBuffer(len(source.channels), length)
            self._blank = Blank.for_signal(self._defaults, self.live.channels, source.sfreq)
        except InputError as error:
            self.live = None
            self.disconnect(str(error), unusable=True)
        self.match()
        return False

    def push(self, samples: Floats, stamps: Floats, counter: Floats | None) -> Floats:
        """Take (channels, samples) as they arrive, and return those that the timeline has settled."""
        assert self.live
        settled = self.live.push(samples, stamps, counter, self._context.now)
        self._history.append(settled[:, -self._history.size :])
        return settled

    def lead_in(self, moment: float) -> Floats:
        """Return the settled (channels, samples) from shortly before this moment on, as far as they are kept."""
        assert self.live
        timeline = self.live.timeline
        samples = self._history.samples[:, -self._history.size :]
        wanted = timeline.n_samples - timeline.position(moment) + _LEAD_IN_SECONDS * self.live.sfreq
        count = round(min(max(wanted, 0), samples.shape[1]))
        return samples[:, samples.shape[1] - count :].copy()

    def disconnect(self, problem: str, unusable: bool) -> None:
        if problem != self._connection_problem:
            self._context.warn(problem)
        self._connection_problem, self._unusable = problem, unusable

    @property
    def chosen_model(self) -> Model | None:
        """The profile's model for this source. A model of simulated EEG never decodes a live person's."""
        profile = self._context.profile
        is_real = self.live and not (self.live.source.simulated or self.live.source.epoched)
        return profile.real_model if is_real and is_simulated(profile.model) else profile.model

    def match(self) -> None:
        """Suit the chosen model to the signal. Beside a learner, a model serves other caps too."""
        profile = self._context.profile
        live, model = self.live, self.chosen_model
        adapts = (
            profile.settings.adapt
        )  # Another montage needs adaptation to be chosen, even for a weak model.
        if (live, model, profile.model, adapts) == self._matched:
            return
        self._advise_on_model(model)
        self._matched = (live, model, profile.model, adapts)
        if live and not live.source.epoched and _failed_calibration(model):
            self._context.advise(
                "model", f"{_FAILED} Typing starts with no calibration instead.", _ADVICE_SECONDS
            )
            model = None
        self.model = model
        self.model_problem = None
        self._needed = {*range(len(live.channels) if live else 0)}
        if live and isinstance(model, Detector):
            try:
                self.model = for_cap(model, live.channels, live.source.name, adapts)
                self._needed &= {*self.model.extractor.picks(live.channels, live.source.name)}
                if not live.source.epoched:
                    check_rate(model.info.band_pass(), live.sfreq)
            except InputError as error:
                self.model_problem = str(error)
                self._context.warn(self.model_problem)
        elif live and not (isinstance(model, Blank) and model.suited):
            self.model = self._blank

    def model_alone(self) -> Model:
        """Return the model for a copy test. Raise `InputError` if it fits this montage only beside a learner."""
        assert self.live
        assert self.model
        if not isinstance(model := self.chosen_model, Detector):
            return self.model
        if _failed_calibration(model):
            raise InputError(f"{_FAILED} Calibrate again before a copy test.")
        model = for_cap(model, self.live.channels, self.live.source.name, adapts=False)
        try:
            model.extractor.picks(self.live.channels, self.live.source.name)
        except InputError as error:
            raise InputError(f"A copy test uses the model as it is, with no adaptation. {error}") from error
        return model

    def _advise_on_model(self, model: Model | None) -> None:
        if model is self._context.profile.model:
            self._context.advise("model", None)
            return
        instead = "Their real calibration is used" if model else "Typing starts with no calibration"
        message = f"The chosen calibration is of simulated EEG, and this EEG is real. {instead} instead."
        self._context.advise("model", message, _ADVICE_SECONDS)

    def status(self, decoding: bool, resting: bool = False) -> dict[str, Any]:
        """It has a `problem` if flashing now would be in vain. Its `cause` names the same in a carer's words."""
        live, problem, channels = self.live, self._connection_problem, []
        missing = "headset_lost" if live else "headset_absent"
        cause = problem and ("headset_unusable" if self._unusable else missing)
        if live and not (problem or live.source.epoched):
            channels = [] if live.silent(self._context.now) else live.quality(resting)
            cause, problem = self._fault(live, channels, decoding) or (None, None)
        return {
            "problem": problem,
            "cause": cause,
            "plain": cause and wording_for(None).words[cause],
            "source": live and live.source.name,
            "simulated": bool(live and live.source.simulated),
            "assumption": live and live.source.assumption,
            "sfreq": live and live.sfreq,
            "measured_sfreq": live and round(1 / live.timeline.period, 2),
            "lost_samples": live and live.timeline.n_lost,
            "channels": channels,
        }

    def _fault(
        self, live: LiveSignal, channels: list[dict[str, Any]], decoding: bool
    ) -> tuple[str, str] | None:
        """Its cause, and its details."""
        if not channels:
            said = f"No EEG is coming from {live.source.name}. Check that the headset is on and in range."
            return "headset_lost", said
        if abs(live.delay) > _MAX_DELAY_SECONDS:
            return "headset_late", (
                f"The timestamps of {live.source.name} are {abs(live.delay):.0f} s off, so its EEG does not line up "
                "with the flashes. Restart its program."
            )
        dead = {
            index: channel["name"] for index, channel in enumerate(channels) if channel["state"] == "dead"
        }
        # The artifact filter rebuilds dead channels, but from under half of them little is to be had.
        if len(dead) == len(channels) or (decoding and 2 * len(self._needed & {*dead}) > len(self._needed)):
            return "cap_loose", f"No signal on {', '.join(dead.values())}. Check the electrodes."
        return None

    def advice(self) -> dict[str, str | None]:
        """By topic, what may be amiss though flashing can go on."""
        if not (live := self.live) or live.silent(self._context.now):
            return {"clock": None}
        return {"clock": live.least_delay.advice(live.source.name)}
