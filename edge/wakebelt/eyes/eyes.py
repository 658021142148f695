"""Follow the eyes frame by frame, and decide which frames can be believed."""

from itertools import repeat
from math import inf, nan
from typing import TypeVar

from wakebelt.eyes.blinks import BlinkFinder
from wakebelt.eyes.closures import SHUT, ClosureTimer
from wakebelt.eyes.findings import Blink, Episode, EyeReading, Gaze
from wakebelt.eyes.head import Head
from wakebelt.eyes.levels import EyeLevels, Levels
from wakebelt.eyes.minute import Minute
from wakebelt.eyes.mouth import Mouth
from wakebelt.eyes.stillness import Stillness
from wakebelt.reports import NO_SENSOR, Event
from wakebelt.samples import Samples

BRIDGE_S = 0.4  # frames lost for less than this interrupt nothing
ESTABLISHED_S = 0.5  # eyes shut for so long before the head or jaw drops were not shut by a glance or a yawn
FIRST_LESSON_S, LESSON_S, LESSON_FRAMES = 0.25, 1.0, 3
OPEN = 0.5  # openness
WHOLE_BLINK = 0.5  # share of this driver's full fall
QUICK_S = 0.5  # a quick blink may shut between two frames; a slower dip that never shuts is a glance down
LOW_BLINKS = 3  # so many in a row from lids that read as shut: the levels are not this driver's

NO_EYES = EyeReading(NO_SENSOR, NO_SENSOR, NO_SENSOR)
T = TypeVar("T")


class Eyes:
    """Call `feed` with every block at once, and `update` at each whole second."""

    def __init__(self, levels: EyeLevels | None = None) -> None:
        self._levels = Levels(levels)
        self._stillness = Stillness()
        self._finder = BlinkFinder()
        self._closure = ClosureTimer()
        self._mouth = Mouth()
        self._head = Head()
        self._minute = Minute()
        self._blinks: list[Blink] = []
        self._yawns: list[Episode] = []
        self._lesson: list[float] = []
        self._lesson_start = 0.0
        self._low_blinks = 0
        self._seen = -inf
        self._seen_open = False
        self._openness: float | None = None
        self._closed_s: float | None = None
        self._reason: str | None = None

    @property
    def levels(self) -> EyeLevels | None:
        """What to pass to `Eyes` after a restart, or None while nothing trustworthy is known."""
        return self._levels.kept()

    def feed(self, samples: Samples) -> list[Gaze | Event]:
        """A `Gaze` for each frame, preceded by any blink or yawn that the frame ends."""
        signals = samples.signals
        if "ear" not in signals:
            return []
        out: list[Gaze | Event] = []
        head, mouth = self._head, self._mouth
        level = 0.0 if "pitch" in signals or "yaw" in signals else nan  # one angle is enough to follow
        absent = {"ear": nan, "mar": nan, "pitch": level, "yaw": level, "motion": nan}
        columns = (signals[name].tolist() if name in signals else repeat(absent[name]) for name in absent)
        for t, ear, mar, pitch, yaw, motion in zip(samples.t.tolist(), *columns, strict=False):
            if yawn := mouth.step(t, mar):
                self._yawns.append(yawn)
                out.append(Event("yawn", *yawn))
            head.step(t, pitch, yaw, shut=self._openness is not None and self._openness <= SHUT)
            if t - self._seen > BRIDGE_S:
                self._lose_sight("no_face")
            if 0 <= ear <= 1 and t > self._seen and (blink := self._see(t, ear, motion)):
                self._blinks.append(blink)
                self._minute.add_blink(t)
                out.append(Event("blink", blink.t, blink.duration))
            out.append(Gaze(t, self._openness, self._closed_s, head.away_s, head.away_recent_s))
        return out

    def update(self, now: float) -> EyeReading:
        """The measures over the frames fed so far, and what has ended since the last call."""
        if self._reason is None:
            return NO_EYES
        reason = "no_face" if now - self._seen > 1 else self._reason
        return EyeReading(
            *self._minute.close_second(now, self._levels.quality, reason),
            blinks=_drain(self._blinks),
            closures=_drain(self._closure.ended),
            yawns=_drain(self._yawns),
            nods=_drain(self._head.nods),
        )

    def _withhold(self, reason: str) -> None:
        self._openness, self._closed_s, self._reason = None, None, reason

    def _lose_sight(self, reason: str) -> None:
        self._withhold(reason)
        self._finder.interrupt()
        self._closure.end()

    def _see(self, t: float, ear: float, motion: float) -> Blink | None:
        dt = t - self._seen if t - self._seen <= BRIDGE_S else 0.0
        self._seen = t
        if self._stillness.frozen(t, ear, self._mouth.mar, motion):
            if self._closed_s:
                self._closure.take_back(t - self._stillness.since)
            self._withhold("frozen")
            self._finder.interrupt()
            return None
        established = self._closure.length >= ESTABLISHED_S
        if self._head.askew and not established:
            self._lose_sight("head_turned")
            return None
        excuse = "yawning" if self._mouth.yawning else "looking_down" if self._head.glancing else None
        self._judge(t, dt, self._levels.openness(ear), None if established else excuse)
        if not (self._closure.length or excuse):
            self._study(t, ear)
        dip = self._finder.step(t, ear, self._levels.jitter)
        if dip is None or (excuse and dip.duration > QUICK_S):
            return None
        return dip if self._is_blink(dip) else None

    def _judge(self, t: float, dt: float, openness: float, excuse: str | None) -> None:
        """Take one frame's openness. `excuse` is a reason other than sleep for the lids to be down."""
        doubt = self._levels.doubt
        # Restored levels may be someone else's, so nothing counts until they have shown these eyes open.
        self._seen_open = not doubt and (self._seen_open or openness > OPEN)
        if not self._seen_open:
            self._withhold(doubt or "learning")
            self._closure.end()
            return
        self._openness = openness
        self._minute.add_openness(dt, openness)
        if excuse and openness <= OPEN:
            self._closed_s, self._reason = None, excuse
            self._closure.end()
        else:
            self._closure.step(t, dt, openness)
            self._closed_s = self._closure.length
            self._minute.add_judged(t, dt, openness <= SHUT)

    def _study(self, t: float, ear: float) -> None:
        """Gather frames for the open level. The first lesson is short, to protect from the start."""
        if not self._lesson:
            self._lesson_start = t
        self._lesson.append(ear)
        due = FIRST_LESSON_S if self._levels.doubt == "learning" else LESSON_S
        if t - self._lesson_start >= due and len(self._lesson) >= LESSON_FRAMES:
            self._levels.learn_open(self._lesson)
            self._lesson = []

    def _is_blink(self, dip: Blink) -> bool:
        """Learn from the dip that has just ended, and say whether it was a whole blink."""
        levels, rest, trough = self._levels, self._finder.rest, self._finder.trough
        if levels.doubt or levels.openness(rest) > SHUT:
            self._low_blinks = 0
            levels.learn_shut(trough)
        elif dip.amplitude < levels.least_span:
            return False  # noise on shut lids
        else:
            self._low_blinks += 1
            if self._low_blinks >= LOW_BLINKS:
                self._levels, self._seen_open = Levels(), False
        if self._openness is None or 1 - trough / rest < WHOLE_BLINK * levels.span / levels.open:
            return False
        return dip.duration <= QUICK_S or levels.openness(trough) <= SHUT


def _drain(items: list[T]) -> tuple[T, ...]:
    taken = tuple(items)
    items.clear()
    return taken
