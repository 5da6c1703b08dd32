"""Table 1 of Söhnlein, Saglietti et al., *Software Reliability Assessment Based on the Evaluation
of Operational Experience*: a second of a truck's log, with its gears lettered.
"""

import pandas as pd

DEMAND = {"time": 926.8, "from_state": "g", "to_state": "f", "duration": 0.7}
"""The one demand in the excerpt, as the paper describes it."""


def excerpt() -> pd.DataFrame:
    """DG is the desired gear and CG the current one. The four parameters are percentages."""
    return pd.DataFrame(
        {
            "time": [tick / 10 for tick in range(9265, 9276)],
            "DG": list("gggffffffff"),
            "CG": list("ggggggggggf"),
            "p1": [3.0, 3.0, 2.5, 2.39, 2.0, 2.0, 2.0, 1.09, 1.09, 1.09, 1.09],
            "p2": [0.4, 0.4, 0.4, 0.4, 0.0, 0.0, 0.4, 0.4, 0.4, 0.4, 0.0],
            "p3": [21.6] * 7 + [21.2] * 4,
            "p4": 0.0,
        }
    )
