"""What every model's `simulate` runs on. A model supplies only its `Verbs`.

| module | job |
| --- | --- |
| `run` | simulates the items of a call, and lengthens the runs that need it |
| `call` | holds the items, their statuses and their results |
| `schedule` | chooses each run's warm-up and batches, and checks them |
| `teams`, `estimates` | feed orders to a single stock point's event kernel, and measure it |
| `members` | does the same for an item whose members have orders of their own |
| `search`, `improvement` | choose a level, or the levels of members, by simulation |
| `seeds`, `lead_times` | say what the caller may give for those |
"""
