"""The judge: rules, waivers and disclosure, alike for every kind of evidence."""
