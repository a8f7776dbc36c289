"""Checks, worksheets, and grading through nbval. `course.check` is the learner's way in."""
