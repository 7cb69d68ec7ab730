"""The named tuples that `core.results` derives from each result as that is declared.

`derived.pyi` spells them out for type checkers and editors. `make stubs` writes it.
"""
