"""From a section, a material and a span to the oscillator that stands for the member."""
