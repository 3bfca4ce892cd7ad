"""The undamped elastic-perfectly-plastic oscillator that stands for one member."""
