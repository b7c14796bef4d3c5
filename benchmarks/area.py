"""Area and speed of the generated hardware on an iCE40 UP5K, by place and route.

python benchmarks/area.py [paper] [cost] [filter] [chain] [wide]
"""


