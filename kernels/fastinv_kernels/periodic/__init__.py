"""The periodic rule (s, S, cap) under lost sales: its measures, and the search for the best.

| module | job |
| --- | --- |
| `records` | what goes in and what comes out, and what a rule orders |
| `period` | the tables of one period's demand |
| `storage` | the interface by which a model says how it keeps its stock |
| `chain` | a rule's Markov chain, where all stock is alike |
| `averages` | a chain's long-run averages, by iteration or by elimination |
| `sampling` | the same by simulation, where the chain is too large |
| `measures`, `step_counts` | choose among those three, and say how much work that takes |
| `states` | the chain of any storage and any way to order, and its simulation |
| `search` | finds the best rule of a family |
| `lasting` | the storage that keeps each unit until it is sold |
| `solve` | evaluates or optimizes one item, for a model's entries |
| `review` | a rule's order, for a model's event kernel |

A state is the *stock* x₀ after a period's arrival, and the *pipeline* x₁..x_{L−1} of orders still
to come, the next one first. With the order z and the demand D, the next state is
((x₀ − D)⁺ + x₁, x₂, …, z). States are numbered with x₀ varying fastest and x_{L−1} slowest. A *row*
is the states of one pipeline, and a *block* is the rows that differ in x₁ alone.
"""
