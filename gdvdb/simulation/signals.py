"""Carriers and tracking modes. The frequencies repeat `gdvdb.bands` on purpose: a slip in either table then shows."""

LIGHT_SPEED_M_S = 299_792_458.0

# RINEX 3.05, section 5.1; GLONASS G1 and G2 for channel 0.
CARRIER_MHZ = {
    **{"G01": 1575.42, "G02": 1227.60, "G05": 1176.45},
    **{"R01": 1602.0, "R02": 1246.0, "R03": 1202.025},
    **{"E01": 1575.42, "E05": 1176.45, "E07": 1207.14},
    **{"C02": 1561.098, "C05": 1176.45, "C06": 1268.52, "C07": 1207.14},
    **{"J01": 1575.42, "J02": 1227.60, "J05": 1176.45},
}
_CHANNEL_STEP_MHZ = {"R01": 0.5625, "R02": 0.4375}

_SIGNALS = {"G": "1C 2W 2L 5Q", "R": "1C 2P 3Q", "E": "1C 5Q 7Q", "C": "2I 5P 6I 7I", "J": "1C 2L 5Q"}
# RINEX 2.11 has one phase per band, so L2C keeps only its code, and it has no GLONASS G3.
_RINEX2_TYPES = {
    "G": {"1C": "C1 L1 S1", "2W": "P2 L2 S2", "2L": "C2", "5Q": "C5 L5 S5"},
    "R": {"1C": "C1 L1 S1", "2P": "P2 L2 S2"},
    "E": {"1C": "C1 L1 S1", "5Q": "C5 L5 S5", "7Q": "C7 L7 S7"},
}


def carrier_hz(band: str, channel: int | None) -> float:
    return (CARRIER_MHZ[band] + (channel or 0) * _CHANNEL_STEP_MHZ.get(band, 0.0)) * 1e6


def tracked(system: str, rinex_version: int) -> dict[str, dict[str, list[str]]]:
    """The observation types written for each band and signal, in the order code, phase, strength."""
    if rinex_version == 2:
        types = {signal: names.split() for signal, names in _RINEX2_TYPES[system].items()}
    else:
        types = {signal: [kind + signal for kind in "CLS"] for signal in _SIGNALS[system].split()}
    bands: dict[str, dict[str, list[str]]] = {}
    for signal, names in types.items():
        bands.setdefault(f"{system}0{signal[0]}", {})[signal] = names
    return bands


def observation_types(systems: str, rinex_version: int) -> dict[str, tuple[str, ...]]:
    """The header's list for each system. In RINEX 2 all systems share one."""
    types = {
        system: tuple(name for band in tracked(system, rinex_version).values() for row in band.values() for name in row)
        for system in systems
    }
    if rinex_version == 2:
        return dict.fromkeys(systems, tuple(dict.fromkeys(name for names in types.values() for name in names)))
    return types
