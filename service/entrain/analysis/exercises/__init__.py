"""What the reports say of the assessment and of each exercise."""
