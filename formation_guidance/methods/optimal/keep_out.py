"""Every zone that one craft must respect while the others fly as planned, as cuts with margins."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from formation_guidance.core.arrays import Array
from formation_guidance.methods.optimal import dispersion
from formation_guidance.methods.optimal.burns import NO_BURNS, Burns
from formation_guidance.methods.optimal.corridor import cone_cuts
from formation_guidance.methods.optimal.cuts import AFTER_FAILURE, NEAR, NO_CUTS, Cuts, lengths
from formation_guidance.methods.optimal.free_drift import (
    SAGITTA,
    coasting_drift,
    flying_drift,
    free_drift_cuts,
)
from formation_guidance.methods.optimal.model import Model
from formation_guidance.methods.optimal.separation import RelativePath, sphere_cuts
from formation_guidance.methods.optimal.timeline import Timeline
from formation_guidance.mission.constraints.rules import Cone, Sphere
from formation_guidance.safety.free_drift import FreeDrift

_KEPT_OF_SIGMAS = 0.8  # a plan aims at the whole margin for errors, and must keep this share
_SHARE_OF_CLEARANCE = 0.8  # of that at the start or the end, which a margin may ask for there
_RISE = 0.25  # metres of margin, for each metre that thrust has moved the craft from there
_RESERVED = 0.35  # of the time, at each end, for which an unplanned craft's place is kept
_FAR = 1e6  # metres
_RAMP = 3.0  # radians, or a fifth of the maneuver, in which a margin rises to its whole


@dataclass(frozen=True, eq=False)
class Course:
    """What one craft is planned to do, as the others need to know it. With no model, it coasts."""

    timeline: Timeline
    craft: int
    model: Model | None = None
    burns: Burns = NO_BURNS
    placeholder: Array | None = None  # states at the watched nodes, of a craft yet to be planned

    def ends_only(self) -> "Course":
        """A placeholder that is on the starting orbit, then far away, and then on the final one."""
        assert self.model is not None
        times, model = self.timeline.watched.times, self.model
        share = (times - times[0]) / self.timeline.request.duration
        final = model.free_states + model.from_end @ model.changes(self.burns).sum(axis=0)
        states = np.where(share[:, None] < 0.5, self.timeline.watched.coast[:, self.craft], final)
        states[(share > _RESERVED) & (share < 1 - _RESERVED), :3] += _FAR
        return Course(self.timeline, self.craft, placeholder=states)

    @cached_property
    def path(self) -> RelativePath:
        if self.placeholder is not None:
            return RelativePath.through(self.timeline, self.placeholder)
        if self.model is None:
            return RelativePath.coasting(self.timeline, self.craft)
        return RelativePath.flying(self.model, self.burns)

    @cached_property
    def drift(self) -> dict[Sphere | Cone, FreeDrift]:
        coast = self.timeline.watched.coast[:, self.craft]
        return {
            zone: coasting_drift(
                self.timeline, coast if self.placeholder is None else self.placeholder
            )
            if self.model is None
            else flying_drift(self.model, self.burns, zone)
            for zone in self.timeline.rules.zones
            if isinstance(zone, Sphere) and zone.horizon
        }


@dataclass(frozen=True, eq=False)
class Allowance:
    """What a plan keeps beyond the limits.

    It is a share of each zone's size, and some standard deviations. `clearances` (Z, 2) is how
    far the start and the end are clear of each zone; no plan can do better there.
    """

    share: float
    sigmas: float
    clearances: Array


@dataclass(frozen=True, eq=False)
class KeepOut:
    """`others` are in the fleet's order. `spans` is when this craft may thrust."""

    others: dict[int, Course]
    margins: Allowance
    spans: Array
    known: Cuts = NO_CUTS  # those that shaped the plan, which a fresh search starts from

    def cuts(self, model: Model, burns: Burns, earlier: Cuts = NO_CUTS) -> Cuts:
        earlier, found = self.known if earlier is NO_CUTS else earlier, NO_CUTS
        for index, zone in enumerate(model.timeline.rules.zones):
            if not (isinstance(zone, Cone) and zone.craft != model.craft):
                found += self._of_zone(model, burns, index, earlier[earlier.zones == index])
        return found

    def _of_zone(self, model: Model, burns: Burns, index: int, earlier: Cuts) -> Cuts:
        zone, share, sigmas = (
            model.timeline.rules.zones[index],
            self.margins.share,
            self.margins.sigmas,
        )
        all_burns = {i: one.burns for i, one in self.others.items()} | {model.craft: burns}
        further = 0.0
        if sigmas and isinstance(zone, Sphere):
            further = sigmas * dispersion.greatest_deviation(
                model, all_burns, self.spans, zone.horizon
            )
        if isinstance(zone, Cone):
            cuts = cone_cuts(model, burns, zone, earlier)
        elif zone.horizon:
            others = {i: one.drift[zone] for i, one in self.others.items()}
            reach = NEAR * zone.radius * (1 + share) + further
            cuts = free_drift_cuts(model, burns, others, zone, reach, earlier)
            if burns.duration.any() or any(b.duration.any() for b in all_burns.values()):
                share += 2 * SAGITTA
        else:
            paths = {i: one.path for i, one in self.others.items()}
            cuts = sphere_cuts(model, burns, paths, zone.radius, share, further, earlier)
            share = 0.0  # these have it already
        cuts = replace(cuts, zones=np.full_like(cuts.zones, index))
        if not len(cuts) or not (share or sigmas):
            return cuts
        fixed, for_errors = share * cuts.sizes, np.zeros(len(cuts))
        unplanned = [i for i, one in self.others.items() if one.placeholder is not None]
        fixed *= 1 + np.isin(
            cuts.others, unplanned
        )  # so that they find it clear on their own model
        if sigmas:
            for_errors = sigmas * dispersion.deviations(model, cuts, all_burns, self.spans)
        wanted = fixed + for_errors
        aim = self._attainable(
            model, burns, cuts, wanted, self.margins.clearances[index], bool(share)
        )
        kept = (fixed / 2 + _KEPT_OF_SIGMAS * for_errors) / np.maximum(wanted, 1e-300)
        kept = np.where(aim > 0, aim * kept, aim / _SHARE_OF_CLEARANCE)
        cuts = replace(cuts, radii=cuts.radii + aim, depths=cuts.depths + kept)
        return cuts if isinstance(zone, Cone) else cuts[cuts.depths > -cuts.radii]

    def _attainable(
        self,
        model: Model,
        burns: Burns,
        cuts: Cuts,
        wanted: Array,
        clearances: Array,
        may_yield: bool,
    ) -> Array:
        """The margins, less what cannot be had near the start and the end.

        If a re-plan starts inside a zone, its margin begins below zero.
        """
        timeline, placement = model.timeline, model.placement_at(cuts.times)
        so_far, whole = model.change_by(burns, cuts.until), model.changes(burns).sum(axis=0)
        moved, to_move = (
            _RISE * lengths(np.einsum("cij,cj->ci", placement, x)) for x in (so_far, whole - so_far)
        )
        request = timeline.request
        ramp = np.minimum(_RAMP * timeline.radian(cuts.times), (request.end - request.began) / 5)
        start, end = clearances - (1 - _SHARE_OF_CLEARANCE) * np.abs(clearances)
        free_from = self.spans[0, 0] if len(self.spans) else request.end
        rise = (wanted + max(-start, 0.0)) * np.maximum(cuts.until - free_from, 0.0) / ramp
        fall = (
            wanted
            * np.maximum(request.end - cuts.times, 0.0)
            / ramp
            * (cuts.kinds != AFTER_FAILURE)
        )
        aim = np.minimum(wanted, np.minimum(start + moved + rise, end + to_move + fall))
        return np.asarray(aim if may_yield else aim.clip(min=0))
