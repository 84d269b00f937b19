"""The policies, one module a family: its rules, its cost formula and its simulator."""
