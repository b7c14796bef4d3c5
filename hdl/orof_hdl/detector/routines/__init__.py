"""The detector's schedule: in what order the units work. Each routine has its twin in the golden model."""
