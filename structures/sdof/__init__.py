"""The oscillator with one degree of freedom that stands for a member."""
