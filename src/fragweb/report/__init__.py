"""The pages that people read: the front page, one for each paper, and one for each experiment.

Each is a module whose `render` takes the job, beside its template. `page.py` has what they share.
"""
