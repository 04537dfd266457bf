"""What a process may skip or assume when it is the ``rankcombo`` command and nothing else.

Only the command's entry point sets these, so a program that imports rankcombo is never affected.
"""

only_predicting = False  # no estimator will be fitted, cloned or searched over
may_fork = False  # no thread has been started, so workers can be forked and need import nothing
