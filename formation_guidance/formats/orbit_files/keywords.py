"""The keywords of CCSDS 502.0-B (Orbit Data Messages), and the unit that each number must have.

Keywords that are not used are listed too, so that a misspelt one is refused and not passed over.
"""

AXES = ("X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT")
ACCELERATIONS = ("X_DDOT", "Y_DDOT", "Z_DDOT")

_TEXT = None
_SHARED = dict.fromkeys(
    ("CLASSIFICATION", "CREATION_DATE", "ORIGINATOR", "MESSAGE_ID", "OBJECT_NAME", "OBJECT_ID",
     "CENTER_NAME", "REF_FRAME", "REF_FRAME_EPOCH", "TIME_SYSTEM"), _TEXT,
)  # fmt: skip
_ONE_EPOCH = {
    "EPOCH": _TEXT, "SEMI_MAJOR_AXIS": "km", "ECCENTRICITY": "", "INCLINATION": "deg",
    "RA_OF_ASC_NODE": "deg", "ARG_OF_PERICENTER": "deg", "MEAN_ANOMALY": "deg", "GM": "km**3/s**2",
    "MASS": "kg", "SOLAR_RAD_AREA": "m**2", "SOLAR_RAD_COEFF": "", "DRAG_AREA": "m**2",
    "DRAG_COEFF": "", "COV_REF_FRAME": _TEXT,
    **{f"C{row}_{column}": _TEXT for n, row in enumerate(AXES) for column in AXES[: n + 1]},
}  # fmt: skip

STATE_UNITS = dict(
    zip(AXES + ACCELERATIONS, 3 * ["km"] + 3 * ["km/s"] + 3 * ["km/s**2"], strict=True)
)

MESSAGES = ("OEM", "OPM", "OMM", "OCM")

KEYWORDS: dict[str, dict[str, str | None]] = {
    "OEM": {
        **_SHARED, "START_TIME": _TEXT, "USEABLE_START_TIME": _TEXT, "USEABLE_STOP_TIME": _TEXT,
        "STOP_TIME": _TEXT, "INTERPOLATION": _TEXT, "INTERPOLATION_DEGREE": "",
    },
    "OPM": {
        **_SHARED, **_ONE_EPOCH, **{axis: STATE_UNITS[axis] for axis in AXES},
        "TRUE_ANOMALY": "deg", "MAN_EPOCH_IGNITION": _TEXT, "MAN_DURATION": "s",
        "MAN_DELTA_MASS": "kg", "MAN_REF_FRAME": _TEXT, "MAN_DV_1": "km/s", "MAN_DV_2": "km/s",
        "MAN_DV_3": "km/s",
    },
    "OMM": {
        **_SHARED, **_ONE_EPOCH, "MEAN_ELEMENT_THEORY": _TEXT, "MEAN_MOTION": "rev/day",
        "EPHEMERIS_TYPE": _TEXT, "CLASSIFICATION_TYPE": _TEXT, "NORAD_CAT_ID": _TEXT,
        "ELEMENT_SET_NO": _TEXT, "REV_AT_EPOCH": _TEXT, "BSTAR": "1/ER", "BTERM": "m**2/kg",
        "MEAN_MOTION_DOT": "rev/day**2", "MEAN_MOTION_DDOT": "rev/day**3", "AGOM": "m**2/kg",
    },
    "OCM": {
        "GM": "km**3/s**2",
        **dict.fromkeys(
            ("CLASSIFICATION", "CREATION_DATE", "ORIGINATOR", "MESSAGE_ID", "OBJECT_NAME",
             "INTERNATIONAL_DESIGNATOR", "CATALOG_NAME", "OBJECT_DESIGNATOR", "ALTERNATE_NAMES",
             *(f"{who}_{what}" for who in ("ORIGINATOR", "TECH")
               for what in ("POC", "POSITION", "PHONE", "EMAIL", "ADDRESS")), "TECH_ORG",
             *(f"{which}_MESSAGE_{what}" for which in ("PREVIOUS", "NEXT")
               for what in ("ID", "EPOCH")),
             *(f"{kind}_MSG_LINK" for kind in ("ADM", "CDM", "PRM", "RDM", "TDM")),
             "OPERATOR", "OWNER", "COUNTRY", "CONSTELLATION", "OBJECT_TYPE", "TIME_SYSTEM",
             "EPOCH_TZERO", "OPS_STATUS", "ORBIT_CATEGORY", "OCM_DATA_ELEMENTS",
             "SCLK_OFFSET_AT_EPOCH", "SCLK_SEC_PER_SI_SEC", "START_TIME", "STOP_TIME", "TIME_SPAN",
             "TAIMUTC_AT_TZERO", "NEXT_LEAP_EPOCH", "NEXT_LEAP_TAIMUTC", "UT1MUTC_AT_TZERO",
             "EOP_SOURCE", "INTERP_METHOD_EOP", "CELESTIAL_SOURCE"), _TEXT,
        ),
    },
    "OCM trajectory": dict.fromkeys(
        ("TRAJ_ID", "TRAJ_PREV_ID", "TRAJ_NEXT_ID", "TRAJ_BASIS", "TRAJ_BASIS_ID", "INTERPOLATION",
         "INTERPOLATION_DEGREE", "PROPAGATOR", "CENTER_NAME", "TRAJ_REF_FRAME", "TRAJ_FRAME_EPOCH",
         "USEABLE_START_TIME", "USEABLE_STOP_TIME", "ORB_REVNUM", "ORB_REVNUM_BASIS", "TRAJ_TYPE",
         "ORB_AVERAGING", "TRAJ_UNITS"), _TEXT,
    ),
    "OCM maneuver": {"MAN_COMPOSITION": _TEXT},
}  # fmt: skip
