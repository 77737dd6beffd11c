"""The engineer's question: should this queue be changed, how, and what will that do?

The package reads in this order, and each part imports only from those before it.

- `findings`: the types that hold an answer. `question`: what was asked. `log`: the jobs.
- `today/`: the system that wrote the log, and whether its replay matches.
- `diagnosis`: what the log itself shows.
- `candidates/`: the changes to try, chosen on the first half of the log, and their effects.
- `verdict`: whether to believe a gain.
- `words/` and `page/`: saying it.
- `answer`: all those steps, joined in `tk.advise`.
"""
