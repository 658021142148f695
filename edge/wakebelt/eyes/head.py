"""Turns and nods of the head, against this driver's usual pose. Angles are in degrees, pitch positive up."""

from collections import deque
from math import hypot, inf, isfinite

from wakebelt.eyes.findings import Episode
from wakebelt.eyes.recent import Recent

LESSON_S = 0.25
FIRST_LESSONS, SETTLED_LESSONS, KEPT_LESSONS = 8, 120, 480  # about 2 s, 30 s and 2 min
AWAY_YAW, AWAY_PITCH = 30.0, 20.0  # beyond the windscreen
LOWERED_PITCH = 10.0  # from here the lids follow the gaze down
LONGEST_GLANCE_S = 3.0  # Euro NCAP's long distraction; a head that stays down is not reading the dials
FACING_S = 0.2  # a shorter return to the road does not end a turn
LOST_S = 0.5
LOST_AWAY_S = 3.0  # trackers lose a face in profile, and would find it again if it turned back
RECENT_S = 30.0  # Euro NCAP's window for repeated glances
NOD_PITCH, NOD_SHUT_S, LONGEST_NOD_S = 15.0, 0.3, 5.0


class Head:
    """`askew` and `glancing` are the poses in which open eyes can read as shut."""

    def __init__(self) -> None:
        self.askew = self.glancing = False
        self.away_s: float | None = None
        self.away_recent_s = 0.0
        self.nods: list[Episode] = []
        self._pitches, self._yaws = Recent(KEPT_LESSONS), Recent(KEPT_LESSONS)
        self._pitch = self._yaw = self._next_lesson = 0.0
        self._seen = self._last_away = -inf
        self._turned: float | None = None
        self._away_frames: deque[tuple[float, float]] = deque()
        self._lowered: float | None = None
        self._deepest = self._shut_s = 0.0

    def step(self, t: float, pitch: float, yaw: float, shut: bool) -> None:
        """Take one frame, whose angles may be NaN. `shut` says whether the eyes read as shut."""
        while self._away_frames and self._away_frames[0][0] <= t - RECENT_S:
            self.away_recent_s -= self._away_frames.popleft()[1]
        if not self._away_frames:
            self.away_recent_s = 0.0
        dt = t - self._seen
        if dt > LOST_S:
            self._lose(t)
        if not isfinite(pitch + yaw):
            return
        if t >= self._next_lesson and not (shut and self._pitches):
            self._learn(t, pitch, yaw)
        self._seen, dt = t, dt if dt <= LOST_S else 0.0
        self._follow_drop(t, dt, self._pitch - pitch, shut)
        self.glancing = self._lowered is not None and t - self._lowered <= LONGEST_GLANCE_S
        self.askew = abs(yaw - self._yaw) > AWAY_YAW
        if len(self._yaws) >= FIRST_LESSONS:
            self._follow_turn(t, dt, self._is_away(pitch, yaw))

    def _lose(self, t: float) -> None:
        self.askew, self.glancing, self._lowered = False, False, None
        if self._turned is not None and t - self._seen <= LOST_AWAY_S:
            self.away_s = t - self._turned
        else:
            self.away_s = self._turned = None

    def _learn(self, t: float, pitch: float, yaw: float) -> None:
        self._pitches.add(pitch)
        self._yaws.add(yaw)
        self._pitch, self._yaw = self._pitches.quantile(0.5), self._yaws.quantile(0.5)
        self._next_lesson = t + LESSON_S

    def _is_away(self, pitch: float, yaw: float) -> bool:
        if abs(yaw - self._yaw) <= AWAY_YAW and abs(pitch - self._pitch) <= AWAY_PITCH:
            return False
        # A trip may begin with a look over the shoulder, so at first a turn toward the camera is not away.
        return len(self._yaws) >= SETTLED_LESSONS or hypot(pitch, yaw) > hypot(self._pitch, self._yaw)

    def _follow_turn(self, t: float, dt: float, away: bool) -> None:
        if away:
            if self._turned is None:
                self._turned = t - dt / 2
            self._last_away, self.away_s = t, t - self._turned
            self._away_frames.append((t, dt))
            self.away_recent_s += dt
        elif self._turned is None or t - self._last_away > FACING_S:
            self._turned, self.away_s = None, 0.0

    def _follow_drop(self, t: float, dt: float, drop: float, shut: bool) -> None:
        """A nod is a drop and recovery with the eyes shut; with them open it is a glance, or a yes."""
        if drop > LOWERED_PITCH:
            if self._lowered is None:
                self._lowered, self._deepest, self._shut_s = t, drop, 0.0
            self._deepest = max(self._deepest, drop)
            self._shut_s += dt * shut
        elif self._lowered is not None:
            duration = t - self._lowered
            if self._deepest >= NOD_PITCH and self._shut_s >= NOD_SHUT_S and duration <= LONGEST_NOD_S:
                self.nods.append(Episode(self._lowered, duration))
            self._lowered = None
