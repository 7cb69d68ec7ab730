"""Periodic review with lost sales (Karlin and Scarf, 1958; Zipkin, 2008), where stock may perish.

| module | job |
| --- | --- |
| `records` | what goes in and what comes out, and what a rule orders |
| `period` | the tables of one period's demand |
| `chain` | a rule's Markov chain |
| `averages` | its long-run averages, by iteration or by elimination |
| `sampling` | the same by simulation, where the chain is too large |
| `measures`, `step_counts` | choose among those three, and say how much work that takes |
| `ageing` | stock by age, and when its age does not matter |
| `states` | the chain of any way to order, or of stock by age, and its simulation |
| `search` | finds the best rule of a family |
| `solve`, `entries` | the one function behind both entries, and the kernels for compiled callers |
| `events` | `simulate`, which shares no table with the above |
| `dynamic`, `dynamic_by_age` | the optimum over all rules |

A state is the *stock* x₀ after a period's arrival, and the *pipeline* x₁..x_{L−1} of orders still
to come, the next one first. With the order z and the demand D, the next state is
((x₀ − D)⁺ + x₁, x₂, …, z). States are numbered with x₀ varying fastest and x_{L−1} slowest. A *row*
is the states of one pipeline, and a *block* is the rows that differ in x₁ alone.
"""
