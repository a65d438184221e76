"""A trade study with pandas: what does haste cost, and how strong must the thruster be?"""

import pandas as pd

import formation_guidance as fg

scenario = {
    "step": "60 s",
    "spacecraft": {
        "chief": {"mass": 20, "initial": {"mean_elements": {"a": "6900 km", "i": "97.5 deg"}}},
        "deputy": {"mass": 20, "initial": {"roe": [0, -3000, 0, 200, 0, 200]}},
    },
    "maneuvers": [
        {
            "method": "optimal",
            "duration": "4 orbits",
            "targets": {"deputy": {"roe": [0, -1000, 0, 200, 0, 200]}},
        }
    ],
}
vary = {
    "maneuvers.0.duration": ["2 orbits", "4 orbits", "8 orbits"],
    "spacecraft.deputy.thruster.max_force": ["0.2 mN", "10 mN"],
}
runs = pd.DataFrame(fg.sweep(scenario, vary).table("results"))
duration, force = runs.columns[3:5]
print("delta-v in m/s; NaN where the thruster is too weak")
print(runs.pivot(index=duration, columns=force, values="delta_v_m_s").round(4))

# A closer look at one design.
chosen = fg.load_scenario(scenario, {"spacecraft.deputy.thruster.max_force": "10 mN"})
burns = pd.DataFrame(fg.run(chosen).table("commands"))
print(burns[["start_s", "duration_s", "dvx", "dvy", "dvz"]].round(4))
