"""A judged plan as plain data."""

from typing import Any

from formation_guidance.core.segments import Frame
from formation_guidance.core.summary import Planned, finite
from formation_guidance.guidance.judging import JudgedPlan
from formation_guidance.guidance.passive import is_sampled


def describe(judged: JudgedPlan) -> dict[str, Any]:
    request, plan, names = judged.request, judged.plan, judged.request.fleet.names
    miss = max((miss.distance for miss in judged.misses), default=0.0)
    whole = judged.rehearsal.flight.time >= plan.end  # or else later plans decide
    return {
        "method": request.maneuver.method,
        "start_s": request.time,
        "end_s": plan.end,
        "feedback": plan.controller is not None,
        **Planned.of(judged.figures).model_dump(),
        "passive_sampled": is_sampled(plan, request),
        "miss_m": finite(miss) if whole else None,
        "tolerance_m": request.tolerance,
        "reaches": bool(judged.safe and (not whole or judged.miss <= request.tolerance)),
        "spacecraft": {
            name: {"delta_v_m_s": spent}
            for name, spent in zip(names, judged.rehearsal.flight.delta_v.tolist(), strict=True)
        },
        "segments": [
            {
                "name": names[int(craft)],
                "start_s": start,
                "duration_s": duration,
                "frame": Frame(int(frame)).name.lower(),
                "dvx": x,
                "dvy": y,
                "dvz": z,
                "charge_c": charge,
            }
            for craft, start, duration, frame, x, y, z, charge in plan.segments.tolist()
        ],
        "details": plan.details,
        "notes": list(judged.notes),
    }
