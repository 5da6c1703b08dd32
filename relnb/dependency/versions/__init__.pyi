from .coincidence import KnightLeveson as KnightLeveson
from .coincidence import knight_leveson as knight_leveson
from .metrics import source_metrics as source_metrics
from .outcomes import VersionResults as VersionResults
from .reading import read_results as read_results
from .study import MetricStudy as MetricStudy
from .study import metric_study as metric_study
