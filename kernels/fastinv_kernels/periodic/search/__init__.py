"""The search for the best rule of a family. It is not proven to find that.

| module | job |
| --- | --- |
| `space` | what one search is for, the price of a rule in it, and the family's rules |
| `bounds` | what a rule must be like to beat a given price |
| `moves` | rules to start from, and the rules near another |
| `simulation` | simulates many rules side by side |
| `ranking` | keeps the best of those in order |
| `selection` | selects the most promising rules by ever longer simulations |
| `comparison` | says which rules may beat one that has been measured |
| `trial` | measures rules, and keeps the best |
| `descent` | tries those that may beat it, and then its neighbours |
| `enumeration` | tries all the rules within the bounds |
| `best` | runs all that, for a family and for those that it contains |

To *measure* a rule is to find what `evaluate` gives. Its *price* is what the search makes least,
and it *spends* all of that but the cost of its lost sales.
"""
