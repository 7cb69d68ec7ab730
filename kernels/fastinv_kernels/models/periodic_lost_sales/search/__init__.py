"""The search for the best rule of a family. It is not proven to find that.

| module | job |
| --- | --- |
| `space` | what one search is for, the price of a rule in it, and the family's rules |
| `bounds` | what a rule must be like to beat a given price |
| `moves` | rules to start from, and the rules near another |
| `lanes` | simulates many rules side by side |
| `pool` | keeps the best of those in order |
| `race` | finds the most promising rules by simulation |
| `comparison` | says which rules may beat one that has been measured |
| `trial` | measures rules, and keeps the best |
| `descent` | tries those that may beat it, and then its neighbours |
| `enumeration` | tries all the rules within the bounds |
| `best` | runs all that, for a family and for those that it contains |

To *measure* a rule is to find what `evaluate` gives. Its *price* is what the search makes least,
and it *spends* all of that but the cost of its lost sales.
"""
