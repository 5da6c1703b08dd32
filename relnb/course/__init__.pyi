from .questions import Exercises as Exercises
from .questions import Question as Question
from .questions import answer_key as answer_key
from .questions import exercises as exercises
