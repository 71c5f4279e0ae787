"""Studies: experiments of many independent runs, such as a benchmark of optimizers.

A study's *plan* says what is to be run, and lists its *jobs*. Carrying out a job gives a *run*. The `store`
saves each run as it ends, so that an interrupted study resumes. `speed` only measures, and saves nothing.
"""
