"""Who is wearing the belt: level walking -> templates -> scores against a cohort -> a verdict (docs/wearers.md)."""
