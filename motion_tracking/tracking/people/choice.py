"""Chooses the people who are tracked, and among them the one whom the IMUs and the other cues belong to."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace

from motion_tracking.core.detections import Detections
from motion_tracking.core.measurements import ImuSample, Keypoints, to_seconds
from motion_tracking.perception.inertial.offset_search import Limb
from motion_tracking.tracking.people.association import Association, Track
from motion_tracking.tracking.people.placing import placed
from motion_tracking.tracking.people.wearer import Wearing

RANKINGS: dict[str, Callable[[Track], float]] = {
    "prominent": lambda track: -track.seen.prominence,
    "nearest": lambda track: track.seen.distance,
    "centre": lambda track: abs(track.seen.direction[0]),
    "left": lambda track: track.seen.direction[0],
    "right": lambda track: -track.seen.direction[0],
}
IN_VIEW, KEPT_FOR = 0.5, 2.5
"""Seconds unseen for which a person counts as in view, and for which they stay chosen."""
OPEN_FOR = 0.5
"""Seconds after a first choice in which a better candidate, whom the detector found later, may still replace it."""
CONFIRMED_AFTER = 0.05
"""Seconds. Of several people, one who is seen in a single image gets no tracker."""
CONVINCING, PROVEN_FACTOR = 0.08, 5.0
"""Mismatch times seconds by which another must fit the IMUs better; and the factor for one who has once done so."""
LONGEST_PERIOD = 0.2


class People:
    """``count`` are tracked. ``ranking`` chooses the main person until the IMUs or the user do."""

    def __init__(self, count: int, ranking: str, limbs: Mapping[str, Limb]) -> None:
        self._count, self._rank = count, RANKINGS[ranking]
        self._association, self._wearing = Association(is_lenient=count == 1), Wearing(limbs)
        self.main: int | None = None
        self.wearers: set[int] = set()
        """Those whom the IMUs have picked. A pass over a recording may start with what an earlier pass found."""
        self.has_switched = False
        """Whether the last image took the main person's place from somebody who is still in view."""
        self.most_in_view = 0
        self._others: list[int] = []
        self._advantages: defaultdict[int, float] = defaultdict(float)
        self._time, self._open_until, self._is_next_wanted = 0.0, 0.0, False

    def feel(self, sample: ImuSample) -> None:
        self._wearing.feel(to_seconds(sample.stamp_ns), sample)

    def choose_next(self) -> bool:
        """With the next image, move on to the next person to the right. False if nobody else is in view."""
        self._is_next_wanted = any(track.id != self.main for track in self._in_view())
        return self._is_next_wanted

    def finish(self) -> None:
        """At the end of a recording, a small advantage decides."""
        if (
            self.main
            and (best := self._best_other())
            and self._advantages[best] > CONVINCING / 4
            and self.main not in self.wearers
        ):
            self.wearers.add(best)

    def sorted_out(self, detections: Detections) -> Detections:
        """With the main person's keypoints, and those of each other who is tracked."""
        if (found := detections.keypoints) is None:
            return detections
        time, view = to_seconds(detections.stamp_ns), detections.view
        elapsed, self._time = min(abs(time - self._time), LONGEST_PERIOD), time
        everybody = (
            placed(keypoints, view, detections.depth) for keypoints in (replace(found, others=()), *found.others)
        )
        assigned = self._association.assign(time, detections.camera, [seen for seen in everybody if seen])
        people = {person: seen.keypoints for person, seen in assigned.items()}
        self.most_in_view = max(self.most_in_view, len(people))
        if len(people) > 1:
            self._compare(self._wearing.mismatches(time, detections.camera, view, people), elapsed)
        self._choose_main()
        self._choose_others()
        nobody = Keypoints.of_nobody(found.stamp_ns)
        others = {person: people.get(person, nobody) for person in self._others}
        return replace(detections, keypoints=people.get(self.main or 0, nobody), person=self.main, others=others)

    def _in_view(self, within: float = IN_VIEW) -> list[Track]:
        """The best first."""
        tracks = (track for track in self._association.tracks.values() if self._time - track.seen_at <= within)
        confirmed = (track for track in tracks if self._count == 1 or track.seen_at - track.born_at >= CONFIRMED_AFTER)
        return sorted(confirmed, key=self._rank)

    def _compare(self, mismatches: Mapping[int, Mapping[str, float]], elapsed: float) -> None:
        own = mismatches.get(self.main or 0, {})
        for person, other in mismatches.items():
            gain = elapsed * sum(own[segment] - other[segment] for segment in own.keys() & other.keys())
            # Bounded, so that IMUs that change hands are followed.
            self._advantages[person] = max(self._advantages[person] + gain, -PROVEN_FACTOR * CONVINCING)

    def _best_other(self) -> int | None:
        others = (track.id for track in self._in_view() if track.id != self.main)
        return max(others, key=self._advantages.__getitem__, default=None)

    def _choose_main(self) -> None:
        in_view, before = [track.id for track in self._in_view()], self.main
        needed = CONVINCING * (PROVEN_FACTOR if before in self.wearers else 1)
        if self._is_next_wanted and before in in_view:
            order = [track.id for track in sorted(self._in_view(), key=RANKINGS["left"])]
            self.main, self._open_until = order[(order.index(before) + 1) % len(order)], 0.0
            self.wearers.clear()
        elif (other := self._best_other()) and self._advantages[other] > needed:
            self.main, self._open_until, self.wearers = other, 0.0, self.wearers - {before} | {other}
        elif before not in self.wearers and (wearer := _first(in_view, self.wearers)):
            self.main = wearer
        elif self._is_next_wanted or before not in [track.id for track in self._in_view(KEPT_FOR)]:
            self.main, self._open_until = next(iter(in_view), None), self._time + OPEN_FOR
        elif self._time < self._open_until and before not in self.wearers:
            # Only a newcomer, or two who rank alike would take turns.
            best = self._in_view(KEPT_FOR)[0]
            self.main = best.id if best.born_at == self._time and self._count == 1 else before
        self._is_next_wanted, self.has_switched = False, self.main != before and before in in_view
        if self.main != before:
            self._advantages.clear()

    def _choose_others(self) -> None:
        """Whoever is tracked keeps their place while they are in view, and after that for as long as it is free."""
        in_view, known = ([track.id for track in self._in_view(within)] for within in (IN_VIEW, KEPT_FOR))
        order = dict.fromkeys([*(p for p in self._others if p in in_view), *in_view, *self._others])
        self._others = [person for person in order if person != self.main and person in known][: self._count - 1]


def _first(people: Iterable[int], among: set[int]) -> int | None:
    return next((person for person in people if person in among), None)
